// Short-lived objects and overloaded operators.
let Vector = { dot = |other| -> { return this.x * other.x + this.y * other.y; } };
func vector |x, y| => { return { x = x, y = y } @ Vector; }
Vector[object.symbols.sumOperator] = |b| -> { return vector(this.x + b.x, this.y + b.y); };
Vector[object.symbols.mulOperator] = |k| -> { return vector(this.x * k, this.y * k); };

let place = vector(0.0, 0.0);
let speed = vector(0.5, 0.25);
let total = 0.0;
for (let i in 0..600000) {
    place = place * 0.5 + speed;
    total = total + place->dot(speed);
}
io.print(math.floor(total));
