// Nested arrays of floats: products of square matrices.
func square |n, seed| => {
    let rows = [];
    for (let i in 0..n) {
        let row = [];
        for (let j in 0..n) { row[] = ((i * seed + j) % 16) * 0.25; }
        rows[] = row;
    }
    return rows;
}

func multiply |a, b, n| => {
    let product = [];
    for (let i in 0..n) {
        let row = [];
        for (let j in 0..n) {
            let sum = 0.0;
            for (let k in 0..n) { sum = sum + a[i][k] * b[k][j]; }
            row[] = sum;
        }
        product[] = row;
    }
    return product;
}

let total = 0.0;
for (let round in 0..12) { total = total + multiply(square(100, round), square(100, 7), 100)[round][50]; }
io.print(math.floor(total));
