include $(SOURCE)/py/mkenv.mk
PROG = micropython32
include $(TOP)/py/py.mk

# SSE with no fused multiply-add rounds every step to 32 bits, as a microcontroller does.
MACHINE = -m32 -msse2 -mfpmath=sse -ffp-contract=off
CFLAGS += $(MACHINE) -O2 -std=gnu99 -I. -I$(TOP) -I$(BUILD)
LDFLAGS += $(MACHINE) -lm
OBJ = $(PY_CORE_O) $(BUILD)/main.o $(BUILD)/shared/runtime/gchelper_generic.o

include $(TOP)/py/mkrules.mk
