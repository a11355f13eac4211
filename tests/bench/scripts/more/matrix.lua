-- Nested arrays of floats: products of square matrices.
local function square(n, seed)
    local rows = {}
    for i = 1, n do
        local row = {}
        for j = 1, n do row[j] = ((i - 1) * seed + j - 1) % 16 * 0.25 end
        rows[i] = row
    end
    return rows
end

local function multiply(a, b, n)
    local product = {}
    for i = 1, n do
        local row = {}
        for j = 1, n do
            local sum = 0.0
            for k = 1, n do sum = sum + a[i][k] * b[k][j] end
            row[j] = sum
        end
        product[i] = row
    end
    return product
end

local total = 0.0
for round = 0, 11 do total = total + multiply(square(100, round), square(100, 7), 100)[round + 1][51] end
print(math.floor(total))
