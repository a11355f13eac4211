-- Calls of the standard library: rounding, roots, parsing and splitting.
local total = 0
for i = 0, 999999 do
    total = total + math.floor(math.sqrt(math.abs(i * 0.37 - 1000.0))) + math.ceil(i * 0.125) % 3
end
for i = 0, 59999 do
    for field in string.gmatch(tostring(i) .. ",17,305,4096", "[^,]+") do total = total + tonumber(field) end
end
print(total)
