let balances = import("balances");

let file = array.lookup(cli.getArgs(), 0) ?? "trip.json";
let trip = json.parseFile(file);
if (trip == null) debug.error("cannot read " .. file .. " as JSON");

let owed = balances(trip);
for (let person in trip.people) {
    io.print(string.format("%-8s %8s", person, owed[person]->show()));
}
