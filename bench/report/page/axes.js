// Where an axis starts and ends, and where its ticks go.
//
// An axis is {label, format, log?, binary?, ticks?, range?}. `range` is values that a logarithmic one must
// reach, or the ends of a linear one.
"use strict";

const d3 = window["d3"];

function logTicks(min, max, binary, most) {
    const ticksAt = (base, stride, multiples) => {
        const power = (value) => Math.log(value) / Math.log(base);
        const ticks = [];
        for (let n = Math.floor(power(min) / stride) * stride; n <= power(max); n += stride) {
            ticks.push(...multiples.map((multiple) => multiple * base ** n));
        }
        return ticks.filter((tick) => tick >= min && tick <= max);
    };
    const choices = binary
        ? [1, 2, 4, 5, 10].map((stride) => ticksAt(2, stride, max < 4 * min ? [1, 1.5] : [1]))
        : [
              ticksAt(10, 1, [1, 1.5, 2, 3, 4, 5, 7]),
              ticksAt(10, 1, [1, 2, 5]),
              ticksAt(10, 1, [1, 3]),
              ...[1, 2, 3, 5, 10, 50].map((stride) => ticksAt(10, stride, [1])),
          ];
    return choices.find((ticks) => ticks.length <= most) ?? [];
}

function linearAxis(axis, values, mostTicks) {
    const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
    const margin = 0.05 * (high - low || Math.abs(high) || 1);
    const [min = low - margin, max = high + margin] = axis.range ?? [];
    const scale = d3.scaleLinear().domain([min, max]);
    return { ...axis, scale, ticks: axis.ticks ?? scale.ticks(mostTicks - 1), place: scale };
}

// It has no place for zero, so zeros get a line of their own, below a `gap` in the axis.
function logAxis(axis, values, hasZero, mostTicks) {
    const positive = [...values, ...(axis.range ?? [])].filter((value) => value > 0);
    const [low, high] = positive.length ? [Math.min(...positive), Math.max(...positive)] : [0.01, 1];
    const margin = Math.max((high / low) ** 0.05, high / low < 2 ? 1.5 : 1.15);
    const zero = hasZero ? low / margin ** 3 : undefined;
    const [min, max] = [(zero ?? low) / margin, high * margin];
    const scale = d3.scaleLog().domain([min, max]);
    const ticks = axis.ticks ?? logTicks(low / margin, max, axis.binary, mostTicks);
    return {
        ...axis,
        scale,
        gap: zero && low / margin ** 2,
        ticks: zero ? [zero, ...ticks] : ticks,
        format: (value) => (value === zero ? "0" : axis.format(value)),
        place: (value) => scale(value <= 0 ? (zero ?? min) : value),
    };
}

// Adds `scale`, whose range the caller sets, and `place`, which gives a value's pixel.
function layOutAxis(axis, values, intervalEnds, mostTicks) {
    const reach = [...values, ...intervalEnds].filter(Number.isFinite);
    const hasZero = values.some((value) => value <= 0);
    return axis.log ? logAxis(axis, reach, hasZero, mostTicks) : linearAxis(axis, reach, mostTicks);
}

// Names, or numbers, at even steps. A point's x is an index of `labels`.
function categoryAxis(label, labels) {
    return { label, format: (index) => labels[index], ticks: [...labels.keys()], range: [-0.4, labels.length - 0.6] };
}
