// An amount is a whole number of cents, so sums never drift.

let Money = {
    [object.symbols.sumOperator] = |other| -> { return Money.of(this.cents + other.cents); },
    [object.symbols.subOperator] = |other| -> { return Money.of(this.cents - other.cents); },
    [object.symbols.negOperator] = -> { return Money.of(-this.cents); },
    [object.symbols.compareOperator] = |other| -> {
        // `false` leaves the comparison to the language.
        if (other == null) return false;
        return this.cents - other.cents;
    },

    of = |cents| => { return { cents = cents } @ Money; },

    // Takes a Number, such as JSON gives.
    round = |amount| => { return Money.of(math.round(amount * 100)); },

    // Parts that add up to the whole. The first ones take the odd cents.
    split = |count| -> {
        let parts = [];
        for (let index in 0..count) {
            let cents = this.cents / count;
            if (index < this.cents % count) cents = cents + 1;
            parts[] = Money.of(cents);
        }
        return parts;
    },

    show = -> {
        if (this.cents < 0) return "-" .. (-this)->show();
        return string.format("%d.%02d", this.cents / 100, this.cents % 100);
    }
};

return Money;
