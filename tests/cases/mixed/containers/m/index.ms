let counter = => {
    let start = => {
        let at = 0;
        return { [object.symbols.nextFunction] = => { at = at + 10; return { value = at, done = at > 30 }; } };
    };
    return { [object.symbols.sizeOperator] = => { return 3; }, [object.symbols.iterator] = start };
};
return {
    list = => { return [3, 1, 2]; },
    empty = => { return []; },
    map = => { return { a = 1, b = 2 }; },
    sparse = => { return { [0] = 5, [200] = 7, [404] = 1 }; },
    counter = counter,
    hashed = => { let all = {}; all[{ [object.symbols.hashingFunction] = => { return 1; } }] = 9; return all; },
    falling = => { return 3..0; }
};
