// Keys that are made as the program runs: counting the substrings of a text.
let letters = ["a", "c", "g", "t"];
let text = "";
let seed = 1;
for (let i in 0..40000) {
    seed = (seed * 16807) % 2147483647;
    text = text .. letters[seed % 4];
}
let total = 0;
for (let round in 0..5) {
    for (let width in 2..8) {
        let counts = {};
        for (let i in 0..(#text - width + 1)) {
            let part = text[i:(i + width - 1)];
            counts[part] = (counts[part] ?? 0) + 1;
        }
        total = total + counts[text[0:(width - 1)]];
    }
}
io.print(total);
