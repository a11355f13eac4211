// Swaps in an array, and a comparison passed as a function: quicksort.
func sort |items, low, high, before| => {
    if (low >= high) { return; }
    let pivot = items[(low + high) / 2];
    let i = low;
    let j = high;
    while (i <= j) {
        while (before(items[i], pivot)) { i = i + 1; }
        while (before(pivot, items[j])) { j = j - 1; }
        if (i <= j) {
            let held = items[i]; items[i] = items[j]; items[j] = held;
            i = i + 1; j = j - 1;
        }
    }
    sort(items, low, j, before);
    sort(items, i, high, before);
}

let seed = 1;
let total = 0;
for (let round in 0..8) {
    let items = [];
    for (let i in 0..30000) {
        seed = (seed * 16807) % 2147483647;
        items[] = seed;
    }
    sort(items, 0, #items - 1, |a, b| => { return a < b; });
    total = total + items[1000];
}
io.print(total);
