-- Integer and bit operators: CRC-32, and the lengths of Collatz chains.
local function crc(count)
    local sum = 4294967295
    for i = 0, count - 1 do
        sum = sum ~ (i & 255)
        for _ = 1, 8 do
            if sum & 1 == 1 then sum = (sum >> 1) ~ 3988292384 else sum = sum >> 1 end
        end
    end
    return sum
end

local function chain(n)
    local steps = 0
    while n ~= 1 do
        if n % 2 == 0 then n = n >> 1 else n = 3 * n + 1 end
        steps = steps + 1
    end
    return steps
end

local total = crc(300000)
for n = 1, 24999 do total = total + chain(n) end
print(total)
