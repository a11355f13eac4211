// Small functions of mixed arithmetic: the spectral norm.
func entry |i, j| => { return 1.0 / ((i + j) * (i + j + 1) * 0.5 + i + 1); }

func times |u, n, transposed| => {
    let v = [];
    for (let i in 0..n) {
        let sum = 0.0;
        for (let j in 0..n) {
            if (transposed) { sum = sum + entry(j, i) * u[j]; } else { sum = sum + entry(i, j) * u[j]; }
        }
        v[] = sum;
    }
    return v;
}

let u = [];
for (let i in 0..400) { u[] = 1.0; }
for (let round in 0..8) { u = times(times(u, 400, false), 400, true); }
io.print(math.floor(u[0] * 1000.0));
