-- Short-lived objects and overloaded operators.
local Vector = {}
Vector.__index = Vector
local function vector(x, y) return setmetatable({ x = x, y = y }, Vector) end
Vector.__add = function(a, b) return vector(a.x + b.x, a.y + b.y) end
Vector.__mul = function(a, k) return vector(a.x * k, a.y * k) end
function Vector:dot(other) return self.x * other.x + self.y * other.y end

local place, speed, total = vector(0.0, 0.0), vector(0.5, 0.25), 0.0
for _ = 1, 600000 do
    place = place * 0.5 + speed
    total = total + place:dot(speed)
end
print(math.floor(total))
