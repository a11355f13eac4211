func showAll |functions| => {
    let results = [];
    for (let each in functions) results[] = each();
    io.print(json.stringify(results));
}

// Each pass of a loop has its own variables.
let made = [];
for (let i in 0..3) {
    let double = i * 2;
    made[] = => { return [i, double]; };
}
showAll(made); // expect: [[0,0],[1,2],[2,4]]

made = [];
let shared = 0;
while (#made < 4) {
    let count;
    count = (count ?? 10) + #made;
    made[] = => { count = count + 1; shared = shared + 1; return count; };
    made[] = => { let inner = => { return count; }; return inner(); };
}
showAll(made); // expect: [11,11,13,13]
io.print(shared); // expect: 2

made = [];
for (let i in 0..2) {
    let sum = |n| => { if (n == 0) return i; return n + sum(n - 1); };
    made[] = => { return sum(3); };
    i = i * 100;
}
showAll(made); // expect: [6,106]

// A block's variable outlives the block in a closure.
{ let hidden = "kept"; made = [=> { return hidden; }]; }
let later = "other";
showAll(made); // expect: ["kept"]

// Inside a function, its name means the function, whatever the variable now holds.
func factorial |n| => { if (n < 2) return 1; let next = => { return factorial(n - 1); }; return n * next(); }
let original = factorial;
factorial = null;
io.print(original(5)); // expect: 120

let own = 1;
{ let own = [own]; io.print(own[0]); } // expect: null

func rest |first, ...others| => { return json.stringify([first, others]); }
io.print(rest(1, 2, 3), rest(1)); // expect: [1,[2,3]] [1,[null]]
func pair |a, b| => { return json.stringify([a, b]); }
io.print(pair(1), pair(1, 2, 3)); // expect: [1,null] [1,2]
