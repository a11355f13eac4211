// Maps with sparse integer keys: inserting, finding, removing and going through them.
let seed = 1;
let total = 0;
for (let round in 0..20) {
    let seen = {};
    for (let i in 0..50000) {
        seed = (seed * 16807) % 2147483647;
        let key = (seed % 20011) * 977 + 100000;
        if (seen[key] == null) {
            seen[key] = i;
        } else if (i % 3 == 0) {
            object.removeKey(seen, key);
        } else {
            seen[key] = seen[key] + 1;
        }
    }
    for (let key in seen) { total = total + key % 7 + seen[key]; }
}
io.print(total);
