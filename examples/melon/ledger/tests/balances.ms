let balances = import("balances");

let owed = balances({ people = ["a", "b"], expenses = [{ paidBy = "a", amount = 10.0 }] });
io.print(owed.a->show()); // expect: 5.00
io.print(owed.b->show()); // expect: -5.00
