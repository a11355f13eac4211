GRAFT ?= graft

target/kettle: target/kettle.sources $(wildcard host/*)
	$(CC) $(CFLAGS) @target/kettle.cflags @target/kettle.sources @target/kettle.libs -o $@

target/kettle.sources:
	$(GRAFT) build
	touch $@

-include target/kettle.d
