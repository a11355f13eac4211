io.print(string.toString(1.5) .. string.toString(null), string.toString([]), string.toString(math.sqrt));
// expect: 1.500000000null [Array] [Closure sqrt (native)]
io.print(string.charCodeAt("AZ", 1), string.charCodeAt("AZ", 2), string.charCodeAt("AZ", -1)); // expect: 90 null null
io.print(string.fromCharCodes(104), string.fromCharCodes([104, "x", 105])); // expect: h hi
io.print(string.find("aaab", "aab"), string.find("abab", "ab", 1), string.find("ab", "c")); // expect: 1 2 null
io.print(string.replace("aaaa", "aa", "b"), string.replace("a-a-a", "a", "bb", 1, 3)); // expect: bb a-bb-a
io.print(string.toLower("MiX"), string.toUpper("MiX"), string.toCapitalized("miX")); // expect: mix MIX MiX
io.print("<" .. string.trim(" \t\va b\n") .. string.trim("  ") .. ">"); // expect: <a b>
io.print(json.stringify([string.split(",a,,b", ","), string.split("a", ", ")])); // expect: [["a","b"],["a"]]
io.print(string.format("%5d|%-3s|%05.1f|%x|%b|%ld|%%", 42, "a", 2.5, 255, 5, 7)); // expect:    42|a  |002.5|ff|101|7|%
io.print(string.format("%*d|%.*f|%e|%c", 3, 1, 2, 0.5, 1500.0, "z")); // expect:   1|0.50|1.500000e+03|z
io.print(string.format("%s=%d", ["a", 1]), #string.format("%p", [])); // expect: a=1 16
io.print(string.format("%d", 1.0), string.format("%f", 1), string.format("%s %s", "a")); // expect: null null null

let parsed = json.parse("{\"a\": [1, 2.5e1, true, null], \"b\": \"\\u00e9\\n\"}");
io.print(parsed.a[0], parsed.a[1], #parsed.a, #parsed.b); // expect: 1.000000000 25.000000000 4 3
io.print(json.stringify(parsed), json.parse("[1,"), json.parse("1 2")); // expect: {"a":[1,25,true,null],"b":"é\n"} null null
io.print(json.stringify([0.1, 1.0 / 3.0, 1e30, 0.0 / 0.0, io.print, { [1] = 2 }]), json.stringify(io.print));
// expect: [0.1,0.33333333333333331,1e+30,null,{}] null
io.print(json.stringify({ a = [1, 2], b = { c = 1 } }, true) == "{\n\t\"a\":\t[1, 2],\n\t\"b\":\t{\n\t\t\"c\":\t1\n\t}\n}");
// expect: true

io.print(); // expect: null
let plain = string.toString;
string.toString = |value| => { return "<" .. plain(value) .. ">"; };
io.print(1, "a"); // expect: <1> <a>
