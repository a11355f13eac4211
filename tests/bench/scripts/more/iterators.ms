// Loops over iterators that the program defines.
func upto |limit| => {
    let i = 0;
    let next = -> {
        i = i + 1;
        return { value = i, done = i > limit };
    };
    return { [object.symbols.iterator] = -> { return { [object.symbols.nextFunction] = next }; } };
}

let total = 0;
for (let round in 0..2000) {
    for (let x in upto(2000)) { total = total + x % 7; }
}
io.print(total);
