// A text read a character at a time: a tokeniser with keywords.
func scan |text| => {
    let score = 0;
    let word = "";
    for (let i in 0..(#text)) {
        let c = text[i];
        if (c == " " || c == ";") {
            if (word == "while" || word == "return") { score = score + 100; } else { score = score + #word; }
            word = "";
        } else if (string.charCodeAt(text, i) < 58) {
            score = score + string.charCodeAt(text, i);
        } else {
            word = word .. c;
        }
    }
    return score;
}

let text = "";
let total = 0;
for (let i in 0..200) { text = text .. "while count" .. string.toString(i) .. " return whale + 1;"; }
for (let round in 0..250) { total = total + scan(text); }
io.print(total);
