// Calls of the standard library: rounding, roots, parsing and splitting.
let total = 0;
for (let i in 0..1000000) {
    total = total + math.floor(math.sqrt(math.abs(i * 0.37 - 1000.0))) + math.ceil(i * 0.125) % 3;
}
for (let i in 0..60000) {
    for (let field in string.split(string.toString(i) .. ",17,305,4096", ",")) {
        total = total + integer.fromString(field);
    }
}
io.print(total);
