let symbols = object.symbols;
let Base = { name = -> { return "base"; }, size = 1 };
let Middle = {} @ Base;
let leaf = {} @ Middle;
func describe |it| => { return it->name() .. string.toString(it.size); }

// What a call site has learnt must follow each change to the chain.
io.print(describe(leaf)); // expect: base1
Base.size = 2;
Middle.name = |self| => { return "middle"; };
io.print(describe(leaf)); // expect: middle2
object.removeKey(Middle, "name");
leaf.size = null;
io.print(describe(leaf), #leaf, Base.size); // expect: basenull 1 2
Middle = Middle @ { name = -> { return "other"; } };
io.print(describe(leaf), @leaf == Middle, @Base); // expect: othernull true null
Middle[symbols.getPropertyOperator] = |key| -> { if (key == "size") return 9; return false; };
io.print(describe(leaf), leaf["size"]); // expect: other9 null

let list = [];
let keyed = { [1] = "integer", [1.0] = "number", [true] = "bool", [list] = "array" };
keyed[null] = "ignored";
io.print(keyed[1], keyed[1.0], keyed[true], keyed[list], keyed[[]], #keyed); // expect: integer number bool array null 4

let Money = {
    [symbols.sumOperator] = |other| -> { return this.cents + other; },
    [symbols.subOperator] = |other| -> { return this.cents - other; },
    [symbols.mulOperator] = |other| => { return other * other; },
    [symbols.divOperator] = |other| -> { return this.cents / other; },
    [symbols.powOperator] = |other| -> { return this.cents ^ other; },
    [symbols.concatOperator] = |other| -> { return string.toString(this.cents) .. other; },
    [symbols.negOperator] = -> { return -this.cents; },
    [symbols.sizeOperator] = -> { return 7; },
    [symbols.compareOperator] = |other| -> { if (other == null) return false; return this.cents - other.cents; },
    [symbols.hashingFunction] = -> { return this.cents % 10; },
    [symbols.callOperator] = |a, b| -> { return this.cents + a + b; },
};
func money |cents| => { return { cents = cents } @ Money; }
let six = money(6);
io.print(six + 1, six - 1, six * 3, six / 2, six ^ 2, six .. "c", -six, #six, six(1, 2)); // expect: 7 5 9 3 36 6c -6 7 9
io.print(six == money(6), six < money(7), six >= money(7), six == null); // expect: true true false false

let prices = { [six] = "six", [money(16)] = "sixteen" };
prices[money(6)] = "again";
io.print(prices[money(6)], prices[money(16)], prices[money(26)], #prices); // expect: again sixteen null 2
io.print(object.removeKey(prices, money(6)), prices[six], object.clone(prices)[money(16)]); // expect: true null sixteen

let doubler = {
    [symbols.getIndexOperator] = |key| => { if (types.isInteger(key)) return key * 2; return false; },
    [symbols.setIndexOperator] = |key, value| -> { this.last = value; return types.isInteger(key); },
    [symbols.setPropertyOperator] = |key, value| -> { return key == "frozen"; },
    [symbols.callOperator] = |only| => { return only; },
};
doubler[1] = "a";
doubler["kept"] = "b";
doubler.frozen = "c";
io.print(doubler[4], doubler["kept"], doubler.last, doubler.frozen, doubler(5)); // expect: 8 b b null 5
