let items = [0, 1, 2, 3, 4];
io.print(array.lookup(items, 4), array.lookup(items, 5), array.lookup(items, -1)); // expect: 4 null null
io.print(array.delete(items, 0), array.delete(items, 1, 2), array.delete(items, 1, 2)); // expect: true true false
io.print(array.resize(items, 3), json.stringify(items)); // expect: true [1,4,null]
array.resize(items, 1);
io.print(json.stringify(items)); // expect: [1]

let nested = { inner = { a = 1 }, none = null } @ { inherited = true };
io.print(object.hasKey(nested, "none"), object.hasKey(nested, "inherited")); // expect: true false
io.print(object.removeKey(nested, "none"), object.removeKey(nested, "none"), #nested); // expect: true false 1
let shallow = object.clone(nested);
let deep = object.clone(nested, true);
io.print(shallow.inner == nested.inner, deep.inner == nested.inner, deep.inner.a, @deep); // expect: true false 1 null
object.merge(deep, { inner = { b = 2 }, c = 3 }, true);
object.merge(shallow, { inner = { b = 2 } });
io.print(json.stringify([deep, shallow])); // expect: [{"inner":{"a":1,"b":2},"c":3},{"inner":{"b":2}}]

let samples = [1, 1.0, true, null, "", {}, io.print, [], $$, 0..1, >[]];
let names = "";
for (let sample in samples) names = names .. types.of(sample) .. " ";
io.print(names); // expect: integer number bool null string object closure array symbol smallrange nativeit
let checks = [
    types.isInteger, types.isNumber, types.isBool, types.isNull, types.isString, types.isObject,
    types.isClosure, types.isArray, types.isProgram
];
let accepted = [];
for (let check in checks) for (let at in 0..#samples) if (check(samples[at])) accepted[] = at;
io.print(json.stringify(accepted)); // expect: [0,1,2,3,4,5,6,7]

func add |a, b| => { return a + b; }
io.print(function.call(add, [1, 2]), function.getName(add), function.getName(=> {})); // expect: 3 add @anonymous@
io.print(function.getArgsCount(add), function.getArgsCount(|...all| -> {}), function.getArgsCount(string.replace));
// expect: 2 2 5
io.print(function.getFile(debug.getCallstack()[0]) == this.path, function.getFile(io.print)); // expect: true null
func inner => { return debug.getCallstack(); }
io.print(#inner(), inner()[0], inner()[1]); // expect: 2 [Closure main] [Closure inner]

io.print(compiler.compile("return this.base + 1;")({ base = 41 })); // expect: 42
let broken = compiler.compile("let a = 1;\nlet b = ;", |message, file, line, column| => {
    io.print(message, file, line, column); // expect: expected an expression, but found `;` null 2 9
});
io.print(broken); // expect: null

io.print(gc.trigger(), gc.info(1), string.find(gc.info(items), "type = array") != null); // expect: true null true
io.print(system.getArchBits(), system.getMelonVersion(), #cli.getArgs()); // expect: 64 0.1.0 0
