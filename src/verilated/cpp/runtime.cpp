// Verilator's runtime as one translation unit, with the hooks that keep a design from ending
// the process or writing to its standard output.
#define COSIM_RUNTIME
#include "cosim.h"

// $display picks this overload, and so skips a second formatting and a queue meant for threads.
static void VL_PRINTF_MT(const char* format, const char* text) { cosim::print(format, text); }

#define VERILATOR_VERILATED_CPP_
#include "verilated_imp.h"

namespace cosim {
// Counts the models that this thread has powered up.
static __thread uint32_t powerUps = 0;
static __thread bool owesLineBreak = false;
}  // namespace cosim

namespace std {
static int cosimNextCharacter(FILE* file) {
    const int next = fgetc(file);
    return next == EOF && std::exchange(cosim::owesLineBreak, false) ? '\n' : next;
}
}  // namespace std

// The few draws that cosim.h cannot redirect, such as `shuffle`, start afresh with each model on
// this thread, and not with a model on any thread.
#define randSeedEpoch() randSeedEpoch() * 0 + cosim::powerUps
#define fgetc cosimNextCharacter
#include "verilated.cpp"
#undef fgetc
#undef randSeedEpoch

#include "verilated_cov.h"
#include "verilated_vcd_c.cpp"

namespace cosim {

__thread Instance* current = nullptr;

// Output that nobody collects is dropped past this size.
constexpr size_t MAX_PRINTED = 4 << 20;

[[noreturn]] static void end(const char* file, int line, const std::string& why) {
    const bool located = file && file[0];
    current->whyEnded = located ? why + " at " + file + ":" + std::to_string(line) : why;
    throw Ended{};
}

void print(const char* format, ...) {
    va_list arguments;
    va_start(arguments, format);
    // All that a design prints comes here already formatted.
    if (strcmp(format, "%s") == 0) {
        current->printed += va_arg(arguments, const char*);
    } else if (char* text; vasprintf(&text, format, arguments) >= 0) {
        current->printed += text;
        free(text);
    }
    va_end(arguments);
    if (current->printed.size() > MAX_PRINTED) {
        const uint64_t now = current->context.time();
        if (current->overflowTime == now) end("", 0, "the design floods its log within one cycle");
        current->overflowTime = now;
        current->printed.erase(0, MAX_PRINTED / 2);
    }
}

ssize_t WaveFile::write(const char* data, ssize_t size) {
    if (error) return size;
    const ssize_t written = VerilatedVcdFile::write(data, size);
    if (written >= 0 || errno == EINTR) return written;
    error = errno;
    return size;
}

ReadingMemory::ReadingMemory() { owesLineBreak = true; }
ReadingMemory::~ReadingMemory() { owesLineBreak = false; }

QData random() { return scramble(current->randomState); }

QData firstValue(int bits) {
    return (current->randomRegisters ? random() : -QData{current->registersOfOnes}) >> (64 - bits);
}

IData randomFrom(IData& seed) {
    uint64_t state = seed;
    seed = 69069 * seed + 1;
    return scramble(state);
}

IData randomAfterSeeding(IData seed) {
    current->randomState = seed;
    return random();
}

IData randomBetween(IData high, IData low) {
    if (high < low) std::swap(high, low);
    return low + random() % (uint64_t{high} - low + 1);
}

WDataOutP randomWords(int bits, WDataOutP words) {
    for (int i = 0; 32 * i < bits; ++i) words[i] = random();
    return words;
}

WDataOutP firstWords(int bits, WDataOutP words) {
    for (int i = 0; 32 * i < bits; ++i) words[i] = firstValue(std::min(32, bits - 32 * i));
    return words;
}

Instance::Instance(const Start& start)
    : randomRegisters{start.randomRegisters},
      registersOfOnes{start.registersOfOnes},
      randomState{start.seed} {
    constexpr int ZEROS = 0, ONES = 1, RANDOM = 2;
    activate();
    ++powerUps;
    context.threads(1);
    context.traceEverOn(true);
    context.randReset(randomRegisters ? RANDOM : registersOfOnes ? ONES : ZEROS);
    // Verilator takes a positive `int`.
    context.randSeed(random() >> 33 | 1);
    // Even with none: without this call, $test$plusargs is a fatal error.
    context.commandArgs(start.plusargCount, start.plusargs);
}

Instance::~Instance() { current = nullptr; }

void Instance::takeOver() {
    if (current) current->active = false;
    current = this;
    active = true;
    Verilated::threadContextp(&context);
}

static int closeWaves(Instance* self) {
    self->activate();
    self->waves.reset();
    return self->waveFile.error;
}

static void doChore(Instance* self, Chore chore) {
    switch (chore) {
    case Chore::BeStrict: self->strict = true; break;
    case Chore::ArmResets: self->armResets(); break;
    case Chore::RunFinalBlocks: self->runFinalBlocks(); break;
    case Chore::Recheck:
        if (!std::exchange(self->hasMuted, false)) break;
        const size_t size = self->printed.size();
        self->settleAllLogic();
        self->printed.resize(std::min(size, self->printed.size()));
    }
}

Api apiOf(decltype(Api::create) create, Eval eval, Eval evalFast, Cycle cycle) {
    Api api;
    api.create = create;
    api.eval = eval;
    api.evalFast = evalFast;
    api.cycle = cycle;
    api.destroy = [](Instance* self) {
        closeWaves(self);
        delete self;
    };
    api.text = [](Instance* self, Text which, size_t* size) {
        const std::string& text = which == Text::Printed    ? self->printed
                                  : which == Text::Warnings ? self->warnings
                                                            : self->whyEnded;
        *size = text.size();
        return text.c_str();
    };
    api.doChore = [](Instance* self, Chore chore) {
        return guarded(self, self->context.time(), [=] { doChore(self, chore); });
    };
    api.lacksFile = [](Instance* self) { return self->lacksFile; };
    api.time = [](Instance* self) -> uint64_t { return self->context.time(); };
    api.signals = [](Instance* self, size_t* count) -> const Signal* {
        if (self->signals.empty()) self->listSignals();
        *count = self->signals.size();
        return self->signals.data();
    };
    api.clearPrinted = [](Instance* self) { self->printed.clear(); };
    api.heedAssertions = [](Instance* self, bool heeded) { self->heedsAssertions = heeded; };
    api.openWaves = [](Instance* self, const char* path) {
        self->activate();
        self->waves = std::make_unique<VerilatedVcdC>(&self->waveFile);
        self->attach(self->waves.get());
        self->waves->open(path);
        return self->waves->isOpen() ? 0 : errno;
    };
    api.dumpWaves = [](Instance* self, uint64_t time) {
        self->activate();
        self->waves->dump(time);
        return self->waveFile.error;
    };
    api.closeWaves = closeWaves;
    api.writeCoverage = [](Instance* self, const char* path) {
        guarded(self, self->context.time(), [=] { self->context.coveragep()->write(path); });
    };
    return api;
}

}  // namespace cosim

void vl_finish(const char* file, int line, const char*) { cosim::end(file, line, "$finish"); }

void vl_stop(const char* file, int line, const char*) {
    cosim::Instance& self = *cosim::current;
    if (self.heedsAssertions || (self.strict && self.inInitialBlocks)) {
        cosim::end(file, line, "$stop, $fatal or a failed assertion");
    }
    self.hasMuted = true;
    // The message of a complaint that does not count would only mislead.
    std::string& log = self.printed;
    const size_t lastLine = log.size() < 2 ? 0 : log.rfind('\n', log.size() - 2) + 1;
    for (const char* mark : {"] %Error", "] %Fatal"}) {
        if (log.find(mark, lastLine) != std::string::npos) log.resize(lastLine);
    }
}

void vl_warn(const char* file, int, const char*, const char* message) {
    constexpr size_t MAX_WARNINGS = 4096;
    cosim::Instance& self = *cosim::current;
    if (!self.strict) return;
    if (strstr(message, "file not found")) {
        self.lacksFile = true;
        cosim::end("", 0, file);
    }
    if (self.warnings.size() < MAX_WARNINGS) self.warnings += std::string{file} + ": " + message + "\n";
}

void vl_fatal(const char* file, int line, const char*, const char* message) {
    // The standard drops the words that a memory has no room for.
    if (!cosim::current->strict && strstr(message, "$readmem file address beyond bounds")) return;
    cosim::end(file, line, message);
}

// No time is spent in these, and they are slow to optimise.
#pragma GCC optimize("O0")
#include "verilated_cov.cpp"
#include "verilated_probdist.cpp"
#include "verilated_threads.cpp"
