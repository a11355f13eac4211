let testing = import("testing");
func why |body| => { io.print(testing.fails(body)); }
none = null; // A global, whose name an .mbc file keeps too.
let items = [1];

why(=> { if (none) {} }); // expect: a condition must be a boolean, but its type is null (`none` is null)
why(=> { return true && 1; }); // expect: a condition must be a boolean, but its type is integer
why(=> { return 1 == 1.0; });
// expect: cannot compare values of types integer and number; convert one with number.fromNumber or math.round
why(=> { return "a" + "b"; }); // expect: cannot apply `+` to values of types string and string; join strings with `..`
why(=> { return "a" .. 1; });
// expect: cannot apply `..` to values of types string and integer; convert with string.toString
why(=> { return 2 ^ 0.5; }); // expect: cannot apply `^` to values of types integer and number
why(=> { return {} - 1; });
// expect: cannot apply `-` to values of types object and integer; give the object an [object.symbols.subOperator]
why(=> { return 1 % 0; }); // expect: division of an integer by zero
why(=> { return items[-1]; }); // expect: index -1 is outside this array, whose size is 1
why(=> { items[1] = 0; }); // expect: index 1 is outside this array, whose size is 1
why(=> { return items[0.0]; }); // expect: an index must be an integer, but its type is number
why(=> { return none.name; }); // expect: cannot read the property `name` of a value of type null (`none` is null)
why(=> { none(); }); // expect: cannot call a value of type null (`none` is null)
why(=> { for (let each in 5) {} }); // expect: cannot loop over a value of type integer
why(=> { let a = {}; return a @ ({} @ a); }); // expect: `@` would make a cycle: this object would be its own prototype
why(=> { items[] = items; return json.stringify(items); });
// expect: this value has a cycle, or is nested more than 10000 levels deep
why(=> { return math.floor(1e300); }); // expect: 1e300 has no value as an integer
why(=> { return string.trim(1); }); // expect: trim: argument 1 must be a string, but its type is integer
why(=> { debug.error("stop"); }); // expect: stop

func loopOver |steps| => {
    let at = -1;
    let next = -> { at = at + 1; return steps[at]; };
    for (let each in { [object.symbols.iterator] = { [object.symbols.nextFunction] = next } }) {}
}
why(=> { loopOver([{ value = 1, done = false }, { value = 2, done = null }]); });
// expect: the `done` that nextFunction returns must be a boolean
why(=> { loopOver([{ value = 1, done = false }, { done = false }]); });
// expect: nextFunction must return an object with a `value`, or with `done = true`
why(=> { loopOver([{ value = 1 }, 2]); }); // expect: nextFunction must return an object, but its type is integer
