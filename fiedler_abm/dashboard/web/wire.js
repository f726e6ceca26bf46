// The other half of wire.py: JSON whose arrays lie in one buffer.

const ARRAY_TYPES = {
  int8: Int8Array,
  uint16: Uint16Array,
  float16: Uint16Array,
  float32: Float32Array,
  float64: Float64Array,
};

// Every half-precision number, by its bits: Float16Array is not in all browsers.
const HALVES = Float32Array.from({ length: 65536 }, (_, bits) => {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  return (
    (bits >> 15 ? -1 : 1) * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14)
  );
});

export function unpack(value, buffer) {
  if (Array.isArray(value)) return value.map((item) => unpack(item, buffer));
  if (value === null || typeof value !== "object") return value;
  if (!value.array) {
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, unpack(item, buffer)]),
    );
  }
  const array = new ARRAY_TYPES[value.array](buffer, value.at, value.length);
  return value.array === "float16" ? new Float32Array(array).map((bits) => HALVES[bits]) : array;
}
