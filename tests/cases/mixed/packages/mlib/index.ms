let Counter = { bump = |by| -> { this.n = this.n + by; return this.n; } };
return {
    list = [10, 20, 30],
    map = { name = "melon", hole = null },
    half = |n| => { return n / 2; },
    apply = |f, x| => { return f(x, "surplus"); },
    counter = => { return { n = 0 } @ Counter; },
    size = |items| => { return #items; },
    fail = => { debug.error("from Melon"); }
};
