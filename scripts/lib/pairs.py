"""Seeded pairs of modules that may differ, but only once a 32-bit key is on the input `k`.

A recipe gives the two bodies. Each sets `r`, and `HIT` in it stands for the rare condition.
Most pairs are made so that a synthesis tool, or a proof with two states, takes them for equal.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random

PORTS = "input clk, input rst, input [31:0] k, input [7:0] a, input [7:0] b, output [15:0] y"
CLOCKED = "always @(posedge clk)"


@dataclass
class Bodies:
    right: str
    wrong: str
    modules: str = ""
    parameters: dict[str, str] = field(default_factory=dict)
    # The bodies differ for common inputs too, so the output shows `r` only while HIT holds.
    is_hidden: bool = True


@dataclass
class Pair:
    recipe: str
    key: int
    reference: str
    mine: str
    parameters: dict[str, str]


def expression(rng: Random, leaves: list[str], depth: int) -> str:
    if depth == 0:
        return rng.choice(leaves)
    left, right = expression(rng, leaves, depth - 1), expression(rng, leaves, rng.randrange(depth))
    if rng.random() < 0.2:
        return rng.choice(["-", "~", "$signed", "$unsigned", "^", "!"]) + f"({left})"
    operators = [*"+-+-&|^<>*/%", "<=", ">=", "==", "!=", ">>", ">>>", "<<", "&&"]
    return f"({left} {rng.choice(operators)} {right})"


def number(rng: Random) -> str:
    width = rng.randint(2, 6)
    return f"{width}'{rng.choice(['d', 'sd'])}{rng.randrange(1 << width)}"


def memory(rng: Random, low: int, bits: int) -> tuple[str, str]:
    """The declaration of `t`, and statements that give each word another value."""
    words = range(low, low + (1 << bits))
    bounds = rng.choice([f"{words[0]}:{words[-1]}", f"{words[-1]}:{words[0]}"])
    values = rng.sample(range(256), len(words))
    fill = " ".join(f"t[{word}] <= {value};" for word, value in zip(words, values, strict=True))
    return f"reg [7:0] t [{bounds}];", fill


def memory_index(rng: Random) -> Bodies:
    bits, low = rng.randint(1, 3), rng.choice([0, 0, 8])
    declared, fill = memory(rng, low, bits)
    near = f"{low} + a[{bits - 1}:0]"
    far = rng.choice(
        [f"{near} + (HIT ? {16 << rng.randrange(20)} : 0)", f"{near} - (HIT ? 64 : 0)"]
        + [f"{{HIT, a[{bits - 1}:0]}}", f"$signed({{HIT, a[{bits - 1}:0]}})"] * (low == 0)
    )
    other = f"{low} + b[{bits - 1}:0]"
    use = rng.choice(
        [
            f"{CLOCKED} if (rst) begin {fill} end else t[@@] <= b; assign r = t[{other}];",
            f"{CLOCKED} if (rst) begin {fill} end else t[{other}] <= a; assign r = t[@@];",
            f"initial begin {fill.replace('<=', '=')} end assign r = t[@@];",
        ]
    )
    right, wrong = (f"{declared} wire [15:0] r; {use.replace('@@', at)}" for at in (near, far))
    return Bodies(right, wrong, is_hidden=False)


def memory_of_rows(rng: Random) -> Bodies:
    fill = " ".join(f"t[{n // 2}][{n % 2}] <= {rng.randrange(256)};" for n in range(8))
    text = f"""reg [7:0] t [0:3][0:1]; {CLOCKED} if (rst) begin {fill} end
        wire [15:0] r = t[@@];"""
    far = "{HIT, a[1:0]}][b[0]"
    return Bodies(text.replace("@@", "a[1:0]][b[0]"), text.replace("@@", far), is_hidden=False)


def memory_bit(rng: Random) -> Bodies:
    low, part = rng.choice([0, 0, 4]), rng.choice(["", " +: 2", " -: 2"])
    near = f"{low + 1} + a[1:0]"
    far = f"{near} {rng.choice('+-')} (HIT ? {8 << rng.randrange(8)} : 0)"
    use = rng.choice(
        [
            f"{CLOCKED} if (rst) v <= 0; else v[@@{part}] <= b[1:0]; wire [15:0] r = v;",
            f"always @* v = b; wire [15:0] r = v[@@{part}];",
            f"always @* v = b; wire [15:0] r = v[@@{part}] - v[@@{part}];",
        ]
    )
    right, wrong = (f"reg [{low + 7}:{low}] v; {use.replace('@@', at)}" for at in (near, far))
    return Bodies(right, wrong, is_hidden=False)


def sign_of_operand(rng: Random) -> Bodies:
    value = expression(rng, ["p", "p", "q", number(rng)], rng.randint(1, 3))
    text = f"wire @@ [5:0] p = a; wire signed [4:0] q = b; wire [15:0] r = {value};"
    return Bodies(text.replace("@@", "signed"), text.replace("@@", ""))


def sign_of_counter(rng: Random) -> Bodies:
    test = f"{rng.choice('ab')} {rng.choice(['<=', '<', '>', '>='])} i"
    signed = f"$signed({test[0]}){test[1:]}"
    start = rng.randrange(2)
    loop = f"for (i = 1'b{start}; i < 3'sd{start + 1}; i = i + 1'b1)"
    right = f"reg [15:0] r; reg signed [2:0] i; always @* begin r = 0; {loop} r = @@; end"
    if rng.random() < 0.5:
        right = right.replace("@@", "HIT && @@")
    return Bodies(right.replace("@@", signed), f"wire [15:0] r = {test[:-1]}{start};")


def width_of_wire(rng: Random) -> Bodies:
    inner = expression(rng, ["a", "b", "a[3:0]", number(rng)], rng.randint(1, 2))
    outer = expression(rng, ["p", "p", "b[4:0]", number(rng)], rng.randint(1, 2))
    wire = f"wire [{rng.randint(2, 8)}:0] p = {inner}; wire [15:0] r = {outer};"
    return Bodies(wire, f"wire [15:0] r = {outer.replace('p', inner)};")


def width_of_index(rng: Random) -> Bodies:
    step = rng.randint(1, 7)
    text = "reg [15:0] r; always @* begin r = 0; r[a[2:0] + @@] = b[0]; end"
    return Bodies(text.replace("@@", f"3'd{step}"), text.replace("@@", f"4'd{step}"))


def parameter_sign(rng: Random) -> Bodies:
    operator, value = rng.choice(["<", ">", "<=", ">=", "+", "*"]), str(rng.randint(1, 100))
    text = f"wire [15:0] r = {{16{{HIT}}}} & (@@ {operator} P);"
    return Bodies(text.replace("@@", "$signed(a)"), text.replace("@@", "a"), "", {"P": value})


def parameter_type(rng: Random) -> Bodies:
    value = expression(rng, ["$signed(a)", "Q", "Q", "b"], rng.randint(1, 2))
    types = rng.sample(["", "signed", "[3:0]", "signed [3:0]", "integer", "[7:0]"], 2)
    right, wrong = (f"localparam {kind} Q = P; wire [15:0] r = {value};" for kind in types)
    return Bodies(right, wrong, "", {"P": rng.choice([number(rng), str(rng.randint(1, 200))])})


def hierarchy_port(rng: Random) -> Bodies:
    value = expression(rng, ["p", "q", number(rng)], rng.randint(1, 2))
    sign = rng.choice(["", "signed"])
    part = f"""module stub(input [7:0] v); endmodule
        module part #(parameter W = 6) (input {sign} [W-1:0] p, q, output {sign} [W-1:0] s);
        stub nothing(.v(p)); assign s = {value}; endmodule"""
    text = "wire [15:0] r; part #(6) u(.p(a[3:0]), .q(b), .s(r));"
    change = rng.choice([("#(6)", "#(7)"), ("a[3:0]", "$signed(a[3:0])"), (".q(b)", ".q()")])
    return Bodies(text, text.replace(*change), part)


def hierarchy_drivers(rng: Random) -> Bodies:
    part = "module part(input [7:0] p, output [15:0] s); assign s = p; endmodule"
    text = "wire [15:0] r; part u(a, r);"
    second = rng.choice(["part v(HIT ? b : a, r);", "assign r = HIT ? 0 : a;"])
    return Bodies(text, f"{text} {second}", part, is_hidden=False)


def unreset_branch(rng: Random) -> Bodies:
    first, second = rng.sample(range(1, 200), 2)
    choice = rng.choice(
        [
            f"if (s[0]) r <= {first}; else r <= {second};",
            f"if (s != 0) r <= {first}; else r <= {second};",
            f"if (s == s) r <= {first}; else r <= {second};",
            f"case (s[0]) 0, 1: r <= {first}; default: r <= {second}; endcase",
            f"casex (s) 2'b01: r <= {second}; default: r <= {first}; endcase",
            f"begin r <= {second}; r[s] <= 0; end",
        ]
    )
    start = f"reg [15:0] r; reg [1:0] s; {CLOCKED} if (rst) r <= 0; else if (HIT) begin s <= 3;"
    decided, plain = (f"{start} {it} end else r <= a;" for it in (choice, f"r <= {first};"))
    return Bodies(decided, plain, is_hidden=False)


def unreset_value(rng: Random) -> Bodies:
    zero = rng.choice(["s - s", "s ^ s", "s * 0", "s & ~s", "s < 0", "(s + 1) >> 40", "0 << s"])
    text = f"""reg [15:0] r; reg [7:0] s;
        {CLOCKED} begin if (HIT) s <= b; r <= rst ? 0 : HIT ? @@ : a; end"""
    return Bodies(text.replace("@@", "0"), text.replace("@@", zero), is_hidden=False)


def block_old_value(rng: Random) -> Bodies:
    value = expression(rng, ["a", "b"], 1)
    stale = rng.choice(
        [
            "reg [7:0] t; always @* begin r = HIT ? t : a; t = @@; end",
            "always @* begin : own reg [7:0] t; r = HIT ? t : a; t = @@; end",
            "reg [7:0] t; always @(a, b, k, armed, hit) begin r = HIT ? t : a; t = @@; end",
            "reg [7:0] t [0:1]; always @* begin t[0] = a; r = t[HIT]; t[1] = @@; end",
            "reg [15:0] t; always @* begin t[7:0] = a; r = t[8 * HIT +: 8]; t[15:8] = @@; end",
            "reg [7:0] t; task set(output [7:0] o, input [7:0] i); o = i; endtask "
            "always @* begin r = HIT ? t : a; set(t, @@); end",
        ]
    )
    fresh = f"wire [7:0] t = {value}; wire [15:0] r = HIT ? t : a;"
    return Bodies(fresh, "reg [15:0] r; " + stale.replace("@@", value), is_hidden=False)


def block_order(rng: Random) -> Bodies:
    kept = rng.choice(
        [
            "reg [15:0] r; always @* begin r = a; if (HIT) begin r <= b; r = a; end end",
            "reg [15:0] r; always @* if (!HIT) r = a;",
            "function [15:0] f(input h, input [7:0] v); if (!h) f = v; endfunction "
            "wire [15:0] r = f(HIT, a);",
            "localparam ANY = 2'b1z; reg [15:0] r; "
            "always @* casez ({HIT, a[0]}) ANY: r = b; default: r = a; endcase",
        ]
    )
    return Bodies("wire [15:0] r = a;", kept, is_hidden=False)


RECIPES: list[Callable[[Random], Bodies]] = [
    memory_index,
    sign_of_operand,
    width_of_wire,
    parameter_sign,
    hierarchy_port,
    unreset_branch,
    block_old_value,
    memory_bit,
    sign_of_counter,
    width_of_index,
    parameter_type,
    hierarchy_drivers,
    unreset_value,
    block_order,
    memory_of_rows,
]


def draw(rng: Random, recipe: Callable[[Random], Bodies]) -> Pair:
    key, offset, bodies = rng.getrandbits(32), rng.getrandbits(32), recipe(rng)
    test = f"(k + 32'd{offset} == 32'd{(key + offset) % (1 << 32)})"
    hit = rng.choice(["hit", test, "armed", f"(armed && {test})"])
    shown = ["HIT ? r : 16'd0", "{16{HIT}} & r"] if bodies.is_hidden else ["r"]
    output = rng.choice(shown)

    def module(body: str) -> str:
        text = f"""module m #(parameter P = 3) ({PORTS});
            wire hit = {test};
            reg armed; {CLOCKED} armed <= !rst && hit;
            {body}
            assign y = {output};
            endmodule
            {bodies.modules}\n"""
        return text.replace("HIT", hit)

    sides = [module(bodies.right), module(bodies.wrong)]
    rng.shuffle(sides)
    return Pair(recipe.__name__, key, sides[0], sides[1], bodies.parameters)
