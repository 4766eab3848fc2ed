// What every model shares. Precompiled once, and included ahead of all generated code.
#ifndef COSIM_H
#define COSIM_H

#define VL_USER_FINISH
#define VL_USER_STOP
#define VL_USER_FATAL
#define VL_USER_WARN
#define VL_PRINTF cosim::print
// As in Verilator's own build of a model in one translation unit.
#define VL_INLINE_OPT inline

namespace cosim {
void print(const char* format, ...);
}

#include "verilated.h"
#include "verilated_vcd_c.h"

#include <cerrno>

namespace cosim {

// Thrown by $finish, $stop and fatal errors. Some of their callers would loop if they returned.
struct Ended {};

// Keeps a write error for later, where Verilator would end the process.
struct WaveFile final : VerilatedVcdFile {
    int error = 0;
    ssize_t write(const char* data, ssize_t size) override;
};

// Mirrored by `Start` in api.rs.
struct Start {
    uint64_t seed;
    bool randomRegisters;
    bool registersOfOnes;
    int plusargCount;
    const char** plusargs;
};

// A variable that the recipe exposes. Mirrored by `RawSignal` in api.rs.
struct Signal {
    const char* path;
    void* address;
    uint32_t width;
    // The number of words, or 0 if it is not an array; and the index of the first.
    uint32_t length;
    int32_t lowest;
};

// Mirrors `Chore` in harness/engine.rs.
enum class Chore : int { BeStrict, ArmResets, Recheck, RunFinalBlocks };

// One running model, less the part that depends on its generated class.
struct Instance {
    VerilatedContext context;
    // Whether this is `current`, which takes longer to ask.
    bool active = false;
    // While this is false, $error, $fatal and failed assertions stop nothing.
    bool heedsAssertions = true;
    bool hasMuted = false;
    bool strict = false;
    bool inInitialBlocks = true;
    bool lacksFile = false;
    bool randomRegisters;
    bool registersOfOnes;
    uint64_t randomState;
    uint64_t overflowTime = UINT64_MAX;
    WaveFile waveFile;
    std::unique_ptr<VerilatedVcdC> waves;
    std::string printed;
    std::string warnings;
    std::string whyEnded;
    std::vector<Signal> signals;

    explicit Instance(const Start& start);
    virtual ~Instance();
    virtual void attach(VerilatedVcdC* writer) = 0;
    virtual void runFinalBlocks() = 0;
    virtual void armResets() = 0;
    virtual void settleAllLogic() = 0;
    virtual void listSignals() = 0;
    void activate() {
        if (VL_UNLIKELY(!active)) takeOver();
    }
    void takeOver();
};

// Verilator's hooks take no context, so they find their model here.
extern __thread Instance* current;

// Runs `step` at `time`; false if the design ended the simulation.
template <typename Step>
inline __attribute__((always_inline)) bool guarded(Instance* instance, uint64_t time, Step step) {
    instance->activate();
    instance->context.time(time);
    try {
        step();
        return true;
    } catch (const Ended&) {
        return false;
    }
}

using Eval = bool (*)(Instance*, uint64_t time);
// Evaluates with `clock` low at the time `fall`, and then with it high at the time `rise`.
using Cycle = bool (*)(Instance*, CData* clock, uint64_t fall, uint64_t rise);

// Mirrors `Text` in api.rs.
enum class Text : int { Printed, Warnings, WhyEnded };

// Mirrored by `Api` in api.rs.
struct Api {
    Instance* (*create)(const Start*, void** ports, Cycle* cycles);
    Eval eval;
    // The fast path, which is null for a model that has none.
    Eval evalFast;
    Cycle cycle;
    void (*destroy)(Instance*);
    const char* (*text)(Instance*, Text, size_t* size);
    void (*clearPrinted)(Instance*);
    void (*heedAssertions)(Instance*, bool heeded);
    bool (*doChore)(Instance*, Chore);
    bool (*lacksFile)(Instance*);
    uint64_t (*time)(Instance*);
    const Signal* (*signals)(Instance*, size_t* count);
    int (*openWaves)(Instance*, const char* path);
    int (*dumpWaves)(Instance*, uint64_t time);
    int (*closeWaves)(Instance*);
    void (*writeCoverage)(Instance*, const char* path);
};

Api apiOf(decltype(Api::create) create, Eval eval, Eval evalFast, Cycle cycle);

// The generated class `Top`, with its own context.
template <typename Top>
struct Running : Instance {
    Top top;
    decltype(top.rootp) root = top.rootp;

    explicit Running(const Start& start) : Instance{start}, top{&context, "TOP"} {}
    void attach(VerilatedVcdC* writer) override { top.trace(writer, 99); }
    void runFinalBlocks() override { top.final(); }

    static bool eval(Instance* self, uint64_t time) {
        const bool running = guarded(self, time, [=] { static_cast<Running*>(self)->top.eval(); });
        self->inInitialBlocks = false;
        return running;
    }
};

// SplitMix64.
inline uint64_t scramble(uint64_t& state) {
    uint64_t bits = state += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

QData random();
QData firstValue(int bits);
IData randomFrom(IData& seed);
IData randomAfterSeeding(IData seed);
IData randomBetween(IData high, IData low);
WDataOutP randomWords(int bits, WDataOutP words);
WDataOutP firstWords(int bits, WDataOutP words);

// While one lives, a file seems to end in a line break. Verilator's $readmem drops a last word
// that has none after it.
struct ReadingMemory {
    ReadingMemory();
    ~ReadingMemory();
};

}  // namespace cosim

// Verilator has one random generator per thread, which any other thread can reseed. Generated code
// draws from its own model's generator instead.
#ifndef COSIM_RUNTIME
#define VL_RANDOM_I() static_cast<IData>(cosim::random())
#define VL_RANDOM_Q() cosim::random()
#define VL_RANDOM_W cosim::randomWords
#define VL_RANDOM_SEEDED_II cosim::randomFrom
#define VL_URANDOM_SEEDED_II cosim::randomAfterSeeding
#define VL_URANDOM_RANGE_I cosim::randomBetween
#define VL_RAND_RESET_I(bits) static_cast<IData>(cosim::firstValue(bits))
#define VL_RAND_RESET_Q cosim::firstValue
#define VL_RAND_RESET_W cosim::firstWords
#define VL_READMEM_N(...) (cosim::ReadingMemory{}, VL_READMEM_N(__VA_ARGS__))
#endif

#endif
