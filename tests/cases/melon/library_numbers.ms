io.print(math.sqrt(9), math.abs(-2), math.pow(2, 5), math.pi); // expect: 3.000000000 2.000000000 32.000000000 3.141592654
io.print(math.sin(1), math.cos(1), math.tan(1)); // expect: 0.841470985 0.540302306 1.557407725
io.print(math.asin(1), math.acos(-1), math.atan(1)); // expect: 1.570796327 3.141592654 0.785398163
io.print(math.atan2(1, -1), math.exp(1), math.log(10)); // expect: 2.356194490 2.718281828 2.302585093
io.print(math.round(-2.5), math.floor(-2.5), math.ceil(-2.5), math.floor(9007199254740993)); // expect: -3 -3 -2 9007199254740993
io.print(math.isNaN(0.0 / 0.0), math.isNaN(1), math.isInfinity(-1.0 / 0.0), math.isInfinity(1)); // expect: true false true false
io.print(number.fromString("-1.5e2"), number.fromString(".5"), number.fromString("7")); // expect: -150.000000000 0.500000000 7.000000000
io.print(number.fromString("inf"), number.fromString("1."), number.fromNumber(2)); // expect: null null 2.000000000
io.print(integer.fromString("-5000000000"), integer.fromString("+7"), integer.fromString("1.0")); // expect: -5000000000 7 null

io.print(random.getSeed()); // expect: null
random.seed(42);
io.print(random.getSeed(), random.getRandomNumber(), random.getRandomInt(10, 20)); // expect: 42 0.083862971 12
io.print(random.getRandomNumber(-1.0, 1.0), random.getRandomInt(5, 5)); // expect: 0.360086822 5
