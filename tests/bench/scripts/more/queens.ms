// Backtracking over arrays of booleans: ten queens.
func place |row, n, columns, rising, falling| => {
    if (row == n) { return 1; }
    let found = 0;
    for (let c in 0..n) {
        if (!columns[c] && !rising[row + c] && !falling[row - c + n]) {
            columns[c] = true; rising[row + c] = true; falling[row - c + n] = true;
            found = found + place(row + 1, n, columns, rising, falling);
            columns[c] = false; rising[row + c] = false; falling[row - c + n] = false;
        }
    }
    return found;
}

func flags |count| => {
    let all = [];
    for (let i in 0..count) { all[] = false; }
    return all;
}

let total = 0;
for (let round in 0..12) { total = total + place(0, 10, flags(10), flags(20), flags(20)); }
io.print(total);
