io.print(7 / 2, -7 / 2, -7 % 3, 7.0 / 2, 7.5 % 2.0); // expect: 3 -3 -1 3.500000000 1.500000000
io.print(1+2, 3-1, 2e2, 1.5e-1); // expect: 3 2 200.000000000 0.150000000
io.print(9223372036854775807 + 1, -9223372036854775808); // expect: -9223372036854775808 -9223372036854775808
io.print(16777216, 16777217, -16777215, -16777216); // expect: 16777216 16777217 -16777215 -16777216
io.print(2 ^ 10, 3 ^ 39, 2 ^ -1, -1 ^ -3, 4.0 ^ 0.5); // expect: 1024 4052555153018976267 0 -1 2.000000000
io.print(2 ^ 1 + 2, 6 ^^ 3, ^5, 6 & 3, 6 | 3); // expect: 8 5 -6 2 7
io.print(1 << 40, -8 >> 1, 1 << 65, 1 + 1 << 2); // expect: 1099511627776 -4 2 8
io.print(1 + 1 != 2, "a" .. "b" == "ab"); // expect: false true
io.print("a" < "b", "b" <= "a", "ab" > "a", "\u{e9}" > "z"); // expect: true false true true
io.print(null == 1, "a" != null, null == null); // expect: false true true
let nan = 0.0 / 0.0;
io.print(nan == nan, nan == 1.0, nan < 1.0); // expect: false false false
let items = [1];
io.print(items == items, items == [1], (0..2) == (0..2), io.print == io.print); // expect: true false true true

func loud |value| => {
    io.print("evaluated");
    return value;
}
io.print(false && loud(true), true || loud(true), 1 ?? loud(2)); // expect: false true 1
io.print(null ?? loud(2));
// expect: evaluated
// expect: 2
io.print(true || (items[0] == 1 && loud(true))); // expect: true
io.print(false ?? 1, null ?? null ?? 3, true && false || true); // expect: false 3 true
total = items[0] == 1 && true;
io.print(total, undeclared); // expect: true null
io.print("q\"\\\t\u{1F348}" == ("q" .. string.fromCharCodes([34, 92, 9, 240, 159, 141, 136]))); // expect: true
io.print("", $$, $"tag"$, 1..3, 0..5000000000);
// expect:  [Symbol] [Symbol "tag"] [Small Range start = 1, end = 3] [Range start = 0, end = 5000000000]
#! This is a comment too.
