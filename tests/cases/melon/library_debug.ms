// graft: run library_debug.ms -- one two
func look => {
    for (let value in [1, 1.5, true, null, "text", [1], {}, look, $"tag"$, 0..1]) debug.dump(value);
    debug.printCallstack();
    debug.printStack();
    debug.error(json.stringify(cli.getArgs()));
}
look();
