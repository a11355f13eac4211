let file = io.open("notes.txt", "w+");
io.print(io.write(file, "0123456789"), io.flush(file), io.size(file), io.tell(file)); // expect: true true 10 10
io.print(io.seek(file, 2), io.read(file, 3), io.isEOF(file)); // expect: true 234 false
io.print(io.seek(file, -2, true), io.read(file, 5), io.isEOF(file), io.read(file)); // expect: true 89 true null
io.print(io.seek(file, -1), io.seek(file, 0), io.isEOF(file), io.close(file)); // expect: false true false true
io.print(io.read(io.open("notes.txt")), io.open("absent.txt"), io.write(file, "late")); // expect: 0123456789 null false
io.write(io.stdout, "no line end, ");
io.print(io.read(io.stdin, 1), types.of(io.stderr)); // expect: no line end, null object

io.print(fs.exists("notes.txt"), fs.isFile("notes.txt"), fs.isDirectory("notes.txt")); // expect: true true false
io.print(fs.exists("absent"), fs.isFile("."), fs.isDirectory(".")); // expect: false false true
io.print(fs.isReadable("notes.txt"), fs.isWritable("notes.txt"), fs.isReadable("absent"), fs.isWritable("absent"));
// expect: true true false false

io.print(path.dirname("a//b/"), path.dirname("a"), path.dirname("/a"), path.dirname("")); // expect: a . / .
io.print(path.basename("a/b.c/"), path.basename("/"), path.basename("")); // expect: b.c / .
io.print(path.realpath("./notes.txt") == (path.realpath(".") .. "/notes.txt"), path.realpath("absent")); // expect: true null

func save |name, text| => {
    let file = io.open(name, "w");
    io.write(file, text);
    io.close(file);
}
save("data.json", "{\"a\": \"b\"}");
io.print(json.parseFile("data.json").a, json.parseFile("absent.json")); // expect: b null
save("code.txt", "return => {};");
io.print(function.getFile(compiler.compileFile("./code.txt")({})), compiler.compileFile("absent")); // expect: ./code.txt null
