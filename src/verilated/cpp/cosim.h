// What every model shares. Precompiled once, and included ahead of all generated code.
#ifndef COSIM_H
#define COSIM_H

#define VL_USER_FINISH
#define VL_USER_STOP
#define VL_USER_FATAL
#define VL_PRINTF cosim::print

namespace cosim {
void print(const char* format, ...);
}

#include "verilated.h"
#include "verilated_vcd_c.h"

#include <cerrno>
#include <mutex>

namespace cosim {

// Thrown by $finish, $stop and fatal errors. Some of their callers would loop if they returned.
struct Ended {};

// Keeps a write error for later, where Verilator would end the process.
struct WaveFile final : VerilatedVcdFile {
    int error = 0;
    ssize_t write(const char* data, ssize_t size) override;
};

// One running model, less the part that depends on its generated class.
struct Instance {
    VerilatedContext context;
    WaveFile waveFile;
    std::unique_ptr<VerilatedVcdC> waves;
    std::string printed;
    std::string whyEnded;
    uint64_t overflowTime = UINT64_MAX;
    // Whether this is `current`, which takes longer to ask.
    bool active = false;
    // While this is false, $error, $fatal and failed assertions stop nothing.
    bool heedsAssertions = true;

    explicit Instance(int seed);
    virtual ~Instance();
    virtual void attach(VerilatedVcdC* writer) = 0;
    void activate() {
        if (VL_UNLIKELY(!active)) takeOver();
    }
    void takeOver();
};

// Verilator's hooks take no context, so they find their model here.
extern __thread Instance* current;
// Verilator's random numbers are reseeded process-wide, so models power up one at a time.
extern std::mutex powerUp;

// Runs `step` at `time`; false if the design ended the simulation.
template <typename Step>
inline bool guarded(Instance* instance, uint64_t time, Step step) {
    instance->activate();
    instance->context.time(time);
    try {
        step();
        return true;
    } catch (const Ended&) {
        return false;
    }
}

// Runs clocked logic until it causes no further edge: Verilator's scheduler, for a design in which
// nothing else can cause one.
template <auto findEdges, auto runLogic, typename Root>
inline __attribute__((always_inline)) void runClocked(Root* root) {
    for (int passes = 100; findEdges(root), root->__VactTriggered.any();) {
        if (VL_UNLIKELY(passes-- == 0)) vl_fatal("", 0, "", "clocked logic did not converge");
        // Flag by flag: one wide load of bytes that were just stored would stall.
        for (size_t i = 0; i < sizeof root->__VactTriggered; ++i) {
            root->__VnbaTriggered.at(i) = root->__VactTriggered.at(i);
        }
        runLogic(root);
    }
}

using Eval = bool (*)(Instance*, uint64_t time);

// Mirrored by `Api` in ffi.rs.
struct Api {
    Instance* (*create)(int seed, void** ports, Eval* rises);
    Eval eval;
    Eval evalBare;
    void (*destroy)(Instance*);
    const char* (*whyEnded)(Instance*);
    const char* (*printed)(Instance*, size_t* size);
    void (*clearPrinted)(Instance*);
    void (*heedAssertions)(Instance*, bool heeded);
    int (*openWaves)(Instance*, const char* path);
    int (*dumpWaves)(Instance*, uint64_t time);
    int (*closeWaves)(Instance*);
    void (*writeCoverage)(Instance*, const char* path);
};

Api apiOf(decltype(Api::create) create, Eval eval, Eval evalBare);

// The generated class `Top`, with its own context.
template <typename Top>
struct Running final : Instance {
    Top top;

    explicit Running(int seed) : Instance{seed}, top{&context, "TOP"} {}
    void attach(VerilatedVcdC* writer) override { top.trace(writer, 99); }

    static bool eval(Instance* self, uint64_t time) {
        return guarded(self, time, [=] { static_cast<Running*>(self)->top.eval(); });
    }
};

}  // namespace cosim

#endif
