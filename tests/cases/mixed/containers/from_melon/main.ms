let testing = import("testing");
let equal = testing.equal;
let fails = testing.fails;
let b = import("b");
let t = import("t");

let looped = |subject| => {
    let all = [];
    for (let item in subject) { all[] = item; }
    return all;
};

for (let maker in [b, import("m"), t]) {
    let list = maker.list();
    equal([types.of(list), #list, list[0], array.lookup(list, 2), array.lookup(list, 3)], ["array", 3, 3, 2, null]);
    equal([list[1:], list[0:1], list[-2:-1], list[5:6]], [[1, 2], [3, 1], [1, 2], []]);
    equal([looped(list), list .. [0], [0] .. list], [[3, 1, 2], [3, 1, 2, 0], [0, 3, 1, 2]]);
    equal([json.stringify(list), string.format("%d%d%d", list)], ["[3,1,2]", "312"]);
    equal(function.call(|x, y, z| => { return x + y * z; }, list), 5);
    list[] = 4;
    list[0] = 9;
    equal([array.delete(list, 1), array.delete(list, 3), list], [true, false, [9, 2, 4]]);
    array.resize(list, 1);
    equal(list, [9]);

    equal([#maker.empty(), json.stringify(maker.empty()), looped(maker.empty())], [0, "[]", []]);
    fails(=> { return maker.empty()[-1]; });

    let map = maker.map();
    equal([types.of(map), #map, map.a, map["b"], looped(map)], ["object", 2, 1, 2, ["a", "b"]]);
    equal([json.stringify(map), object.clone(map)], ["{\"a\":1,\"b\":2}", { a = 1, b = 2 }]);
    equal([object.hasKey(map, "a"), object.removeKey(map, "a"), #map], [true, true, 1]);
    fails(=> { return map[0:1]; }, "cannot slice");

    let sparse = maker.sparse();
    equal([types.of(sparse), #sparse, sparse[200], looped(sparse)], ["object", 3, 7, [0, 200, 404]]);
    fails(=> { return sparse[0:]; }, "cannot slice");

    equal([#maker.counter(), looped(maker.counter())], [3, [10, 20, 30]]);
}

for (let maker in [b, t]) {
    equal(json.stringify(maker.sparse()), "{\"0\":5,\"200\":7,\"404\":1}");
}
equal(json.stringify([b.mixed(), b.holed()]), "[{\"0\":10,\"1\":20,\"name\":\"x\"},{\"0\":1,\"2\":3}]");
fails(=> { json.stringify(b.keyed(true)); }, "a key of type bool");
fails(=> { json.stringify(b.keyed(1)); }, "both 1 and");
fails(=> { json.stringify(b.counter()); }, "computes them");
equal(t.list()[-1], 2);
fails(=> { return b.list()[-1]; }, "index -1 is outside");
fails(=> { b.list()[-1] = 0; }, "index -1 is outside");
fails(=> { array.resize(b.list(), 5); }, "cannot hold null");
equal(looped(t.stepped()), [0, 3, 6]);
io.print("Melon agrees");
