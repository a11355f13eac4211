// Calls with several results, any number of arguments, and optional ones.
func divide |a, b| => { return [a / b, a % b]; }

func sum |...all| => {
    let total = 0;
    for (let x in all) { total = total + x; }
    return total;
}

func scale |x, factor| => { return x * (factor ?? 2); }

let total = 0;
for (let i in 0..700000) {
    let parts = divide(i, 7);
    total = (total + sum(parts[0], parts[1], scale(parts[1]))) % 1000003;
}
io.print(total);
