func all |subject| => {
    let seen = [];
    for (let each in subject) seen[] = each;
    return json.stringify(seen);
}
io.print(all(0..3), all(3..0), all(2..2), all(-1..-3)); // expect: [0,1,2] [2,1,0] [] [-2,-3]
io.print(all("ab"), all([null, 1]), all({ only = 1, [$$] = 2 })); // expect: ["a","b"] [null,1] ["only"]
io.print(all(-9223372036854775806..-9223372036854775808)); // expect: [-9223372036854775807,-9223372036854775808]

let text = "";
for (let each in ["a"] .. ["b"]) text = text .. each;
for (let row in 0..4) {
    if (row == 1) continue;
    let column = 0;
    while (true) {
        column = column + 1;
        if (column == 2) continue; else if (column > 3) break;
        text = text .. string.format(" %d%d", row, column);
    }
    if (row == 2) break;
}
io.print(text); // expect: ab 01 03 21 23

let steps = >(2..0);
let first = *steps;
io.print(first.value, first.done, all(steps), (*steps).done, >5); // expect: 1 false [0] true null

let countdown = { [object.symbols.iterator] = -> {
    return { left = 2, [object.symbols.nextFunction] = -> {
        this.left = this.left - 1;
        return { value = this.left, done = this.left < 0 };
    } };
} };
io.print(all(countdown), (*>countdown).value); // expect: [1,0] 1

let digits = [0, 1, 2, 3];
io.print(json.stringify([digits[1:2], digits[:-2], digits[-1:], digits[:], digits[2:1], digits[1:9]]));
// expect: [[1,2],[0,1,2],[3],[0,1,2,3],[],[]]
let word = "melon";
io.print(word[0], word[1:3], word[-2:], #word, #word[:]); // expect: m elo on 5 5

// An iterator's nextFunction may be inherited, may give null, and may be replaced as the loop runs.
let Countdown = {
    [object.symbols.iterator] = -> { return this; },
    [object.symbols.nextFunction] = -> {
        this.left = this.left - 1;
        if (this.left == 2) { return { value = null }; }
        return { value = this.left, done = this.left < 0 };
    }
};
let counted = "";
let ticking = { left = 4 } @ Countdown;
for (let number in ticking) {
    counted = counted .. string.toString(number) .. " ";
    if (number == 1) {
        ticking[object.symbols.nextFunction] = |...all| => { return { value = #all, done = #counted > 9 }; };
    }
}
io.print(counted .. "end"); // expect: 3 null 1 1 end

// Each step is read by its own fields, whatever those of the steps before it were.
func replay |steps| => {
    let at = -1;
    let next = -> { at = at + 1; return steps[at]; };
    return all({ [object.symbols.iterator] = { [object.symbols.nextFunction] = next } });
}
io.print(replay([
    { value = 1, done = false }, { value = 2, done = false }, { done = false, value = 3 }, { done = false, value = null },
    { value = 5 }, { value = false }, { extra = true, value = 7 }, { value = 8, done = false }, { value = 9, done = true }
])); // expect: [1,2,3,null,5,false,7,8]
io.print(replay([{ value = 1, done = false }, { done = true }]), replay([{ done = true }])); // expect: [1] []
