// Records of several shapes, told apart by a string: an expression evaluator.
func grow |depth, seed| => {
    if (depth == 0) {
        if (seed % 2 == 0) { return { kind = "number", value = seed % 10 }; }
        return { kind = "name", name = "x" };
    }
    if (seed % 5 == 0) { return { kind = "negate", operand = grow(depth - 1, seed * 3 + 1) }; }
    let kinds = ["add", "multiply"];
    return { kind = kinds[seed % 2], left = grow(depth - 1, seed * 3 + 1), right = grow(depth - 1, seed + 7) };
}

func evaluate |node, scope| => {
    if (node.kind == "number") { return node.value; }
    if (node.kind == "name") { return scope[node.name]; }
    if (node.kind == "negate") { return 1009 - evaluate(node.operand, scope); }
    if (node.kind == "add") { return (evaluate(node.left, scope) + evaluate(node.right, scope)) % 1009; }
    return (evaluate(node.left, scope) * evaluate(node.right, scope)) % 1009;
}

let tree = grow(10, 1);
let total = 0;
for (let x in 0..3000) { total = total + evaluate(tree, { x = x % 1009 }); }
io.print(total);
