let Money = import("money");

// What each person is owed once every expense is shared equally.
return |trip| => {
    let owed = {};
    for (let person in trip.people) owed[person] = Money.of(0);
    for (let expense in trip.expenses) {
        let amount = Money.round(expense.amount);
        owed[expense.paidBy] = owed[expense.paidBy] + amount;
        let shares = amount->split(#trip.people);
        for (let index in 0..#shares) {
            let person = trip.people[index];
            owed[person] = owed[person] - shares[index];
        }
    }
    return owed;
};
