// Integer keys keep their order, their nulls and their hooks, as any others do.
let symbols = object.symbols;
func keys |it| => {
    let text = "";
    for (let key in it) { text = text .. string.toString(key) .. " "; }
    return text .. "#" .. string.toString(#it);
}

let rising = {};
for (let i in 1..5) { rising[i] = i * i; }
rising[0] = null;
rising[2] = null;
io.print(keys(rising), rising[3], object.hasKey(rising, 2), rising[1.0]); // expect: 1 2 3 4 0 #5 9 true null
object.removeKey(rising, 3);
rising[3] = 0;
rising[$$] = 1;
rising.last = 1;
io.print(keys(rising)); // expect: 1 2 3 4 0 last #7

let heir = {} @ rising;
heir[0] = "own";
heir[2] = "also";
io.print(heir[0], heir[1], heir[2], heir[4]); // expect: own 1 also 16

let hooked = {};
hooked[0] = "stored";
func first |it| => { return it[0]; }
io.print(first(hooked)); // expect: stored
hooked[symbols.getIndexOperator] = |key| -> { return "hook"; };
hooked[symbols.setIndexOperator] = |key, value| -> { io.print("set", value); return true; };
io.print(first(hooked)); // expect: hook
hooked[0] = 5; // expect: set 5

let early = {};
let prototype = {};
early[0] = "stored";
early = early @ prototype;
prototype[symbols.getIndexOperator] = |key| -> { return "inherited hook"; };
io.print(first(early)); // expect: inherited hook

let testing = import("testing");
testing.equal({ [1] = "a", [1.0] = "b" }, { [1.0] = "b", [1] = "a" });
testing.fails(=> { testing.equal({ [1] = "a" }, { [1.0] = "a" }); });
