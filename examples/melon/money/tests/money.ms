let testing = import("testing");
let Money = import("money");

testing.test("adds and compares", => {
    testing.ok(Money.round(0.1) + Money.round(0.2) == Money.of(30));
    testing.equal((Money.of(5) - Money.of(110))->show(), "-1.05");
});

testing.test("splits without losing a cent", => {
    testing.equal(Money.of(100)->split(3), [Money.of(34), Money.of(33), Money.of(33)]);
});
