// An array used as a stack: flood fills of a grid.
func fill |size, wall| => {
    let grid = [];
    for (let i in 0..(size * size)) { grid[] = i % wall == wall - 1; }
    let pending = [0];
    let filled = 0;
    while (#pending > 0) {
        let at = pending[#pending - 1];
        array.resize(pending, #pending - 1);
        if (at >= 0 && at < size * size && !grid[at]) {
            grid[at] = true;
            filled = filled + 1;
            pending[] = at - 1;
            pending[] = at + 1;
            pending[] = at - size;
            pending[] = at + size;
        }
    }
    return filled;
}

let total = 0;
for (let round in 0..40) { total = total + fill(101, 7 + round); }
io.print(total);
