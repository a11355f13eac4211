let b = import("blib");
let t = import("tlib");
io.print(types.isObject(b), types.isObject(t), t.absent, t.half(8), t.half(5), b.kind(1.0));
io.print(#b.list, b.list[0], #t.list, t.list[0], t.list[1], t.map.name, b.map.absent, b.pair());
b.list[] = 40;
t.list[] = 40;
let mine = [1, 2];
b.append(mine, 3);
io.print(b.total(b.list), b.total(mine), t.show(t.list), t.show(mine), t.show({ k = null }));
for (let item in b.list) { io.print(item); }
for (let key in b.map) { io.print(key); }
io.print(b.apply(|x| => { return x + 1; }, 1), t.apply(|x| => { return x / 2; }, 5));
io.print((b.point(1) + b.point(2))->scaled(2), t.Stack.new("a")->push("b"));
b.apply(|x| => { b.fail(); }, 1);
