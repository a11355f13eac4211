-- Records of several shapes, told apart by a string: an expression evaluator.
local function grow(depth, seed)
    if depth == 0 then
        if seed % 2 == 0 then return { kind = "number", value = seed % 10 } end
        return { kind = "name", name = "x" }
    end
    if seed % 5 == 0 then return { kind = "negate", operand = grow(depth - 1, seed * 3 + 1) } end
    local kinds = { "add", "multiply" }
    return { kind = kinds[seed % 2 + 1], left = grow(depth - 1, seed * 3 + 1), right = grow(depth - 1, seed + 7) }
end

local function evaluate(node, scope)
    if node.kind == "number" then return node.value end
    if node.kind == "name" then return scope[node.name] end
    if node.kind == "negate" then return 1009 - evaluate(node.operand, scope) end
    if node.kind == "add" then return (evaluate(node.left, scope) + evaluate(node.right, scope)) % 1009 end
    return evaluate(node.left, scope) * evaluate(node.right, scope) % 1009
end

local tree, total = grow(10, 1), 0
for x = 0, 2999 do total = total + evaluate(tree, { x = x % 1009 }) end
print(total)
