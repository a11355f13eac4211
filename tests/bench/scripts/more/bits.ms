// Integer and bit operators: CRC-32, and the lengths of Collatz chains.
func crc |count| => {
    let sum = 4294967295;
    for (let i in 0..count) {
        sum = sum ^^ (i & 255);
        for (let bit in 0..8) {
            if ((sum & 1) == 1) { sum = (sum >> 1) ^^ 3988292384; } else { sum = sum >> 1; }
        }
    }
    return sum;
}

func chain |n| => {
    let steps = 0;
    while (n != 1) {
        if (n % 2 == 0) { n = n >> 1; } else { n = 3 * n + 1; }
        steps = steps + 1;
    }
    return steps;
}

let total = crc(300000);
for (let n in 1..25000) { total = total + chain(n); }
io.print(total);
