-- Keys that are made as the program runs: counting the substrings of a text.
local letters, text, seed = { "a", "c", "g", "t" }, {}, 1
for i = 1, 40000 do
    seed = seed * 16807 % 2147483647
    text[i] = letters[seed % 4 + 1]
end
text = table.concat(text)
local total = 0
for _ = 1, 5 do
    for width = 2, 7 do
        local counts = {}
        for i = 1, #text - width + 1 do
            local part = string.sub(text, i, i + width - 1)
            counts[part] = (counts[part] or 0) + 1
        end
        total = total + counts[string.sub(text, 1, width)]
    end
end
print(total)
