// Draws a QR code (ISO/IEC 18004) of bytes, at error correction level M. It is here because
// an encoder in guest.wasm would be paid for before every first check-in.

// By version, from 1.
const BLOCKS = [1, 1, 1, 2, 2, 4, 4, 4, 5, 5, 5, 8, 9, 9, 10, 10, 11, 13, 14, 16];
const CHECK_BYTES = [10, 16, 26, 18, 24, 16, 18, 22, 22, 26, 30, 22, 22, 24, 24, 28, 28, 26, 26, 26];
const QUIET = 4;

/** @type {((x: number, y: number) => number)[]} */
const MASKS = [
  (x, y) => (x + y) % 2, (_, y) => y % 2, (x) => x % 3, (x, y) => (x + y) % 3, (x, y) => (Math.floor(x / 3) + (y >> 1)) % 2,
  (x, y) => x * y % 2 + x * y % 3, (x, y) => (x * y % 2 + x * y % 3) % 2, (x, y) => ((x + y) % 2 + x * y % 3) % 2,
];

/** @param {number} length */
const upTo = (length) => Array.from({ length }, (_, i) => i);

/**
 * @param {number} value
 * @param {number} width
 */
const bits = (value, width) => value.toString(2).padStart(width, "0");

/**
 * Multiplies in GF(256).
 * @param {number} a
 * @param {number} b
 */
function times(a, b) {
  let product = 0;
  for (; b > 0; b >>= 1, a = a << 1 ^ (a >> 7) * 0x11d) product ^= a * (b & 1);
  return product;
}

/**
 * Returns a block's Reed-Solomon bytes.
 * @param {number[]} block
 * @param {number} count
 */
function checkBytes(block, count) {
  let generator = [1];
  for (let root = 1; generator.length <= count; root = times(root, 2)) {
    generator = [...generator, 0].map((c, i, old) => c ^ times(old[i - 1] ?? 0, root));
  }
  return block.reduce((rest, byte) => rest.map((_, i) => (rest[i + 1] ?? 0) ^ times(generator[i + 1] ?? 0, byte ^ (rest[0] ?? 0))), upTo(count).fill(0));
}

/**
 * Appends the BCH code of a generator.
 * @param {number} value
 * @param {number} generator
 */
function guarded(value, generator) {
  const shifted = value << 31 - Math.clz32(generator);
  let rest = shifted;
  while (Math.clz32(rest) <= Math.clz32(generator)) rest ^= generator << Math.clz32(generator) - Math.clz32(rest);
  return shifted | rest;
}

/**
 * Returns the modules that hold no data, row after row: 1 is dark, and -1 is left for data.
 * @param {number} version
 * @param {number} mask
 */
function frame(version, mask) {
  const size = 17 + 4 * version, grid = new Int8Array(size * size).fill(-1);
  /** @type {(x: number, y: number, dark: number) => void} */
  const set = (x, y, dark) => { if (Math.min(x, y) >= 0 && Math.max(x, y) < size) grid[y * size + x] = dark & 1; };
  /** @type {(x: number, y: number, rings: number[]) => void} */
  const target = (x, y, rings) => {
    const offsets = upTo(2 * rings.length - 1).map((i) => i - rings.length + 1);
    for (const dx of offsets) for (const dy of offsets) set(x + dx, y + dy, rings[Math.max(Math.abs(dx), Math.abs(dy))] ?? 0);
  };
  for (const i of upTo(size)) {
    set(6, i, i + 1);
    set(i, 6, i + 1);
  }
  const finder = [1, 1, 0, 1, 0];
  target(3, 3, finder);
  target(size - 4, 3, finder);
  target(3, size - 4, finder);
  const gaps = Math.floor(version / 7) + 1, step = 2 * Math.ceil((size - 13) / gaps / 2);
  const centres = version === 1 ? [] : [6, ...upTo(gaps).map((i) => size - 7 - i * step)];
  for (const x of centres) {
    for (const y of centres) if (Math.min(x, y) > 6 || x + y > 12 && x + y < size - 1) target(x, y, [1, 0, 1]);
  }
  const format = guarded(mask, 0x537) ^ 0x5412; // Level M is 0.
  for (const i of upTo(15)) {
    if (i < 8) {
      set(8, i < 6 ? i : i + 1, format >> i);
      set(size - 1 - i, 8, format >> i);
    } else {
      set(i === 8 ? 7 : 14 - i, 8, format >> i);
      set(8, size - 15 + i, format >> i);
    }
  }
  set(8, size - 8, 1);
  for (const i of upTo(version < 7 ? 0 : 18)) {
    const bit = guarded(version, 0x1f25) >> i, along = size - 11 + i % 3, across = Math.floor(i / 3);
    set(along, across, bit);
    set(across, along, bit);
  }
  return { size, grid };
}

/**
 * Returns the smallest version that holds the bytes, and its stream of bits.
 * @param {Uint8Array} bytes
 */
function encode(bytes) {
  for (const [index, count] of BLOCKS.entries()) {
    const version = index + 1, checks = CHECK_BYTES[index] ?? 0;
    const room = (frame(version, 0).grid.filter((module) => module < 0).length >> 3) - count * checks;
    const stream = `0100${bits(bytes.length, version < 10 ? 8 : 16)}${[...bytes].map((byte) => bits(byte, 8)).join("")}0000`;
    const used = stream.length / 8;
    if (used > room) continue;
    const data = upTo(room).map((i) => i < used ? parseInt(stream.slice(8 * i, 8 * i + 8), 2) : (i - used) % 2 ? 0x11 : 0xec);
    const blocks = upTo(count).map((i) => data.splice(0, Math.floor((room + i) / count)));
    const woven = (/** @type {number[][]} */ rows) => upTo(room + checks).flatMap((i) => rows.flatMap((row) => row[i] ?? []));
    return { version, stream: [...woven(blocks), ...woven(blocks.map((block) => checkBytes(block, checks)))].map((byte) => bits(byte, 8)).join("") };
  }
  throw new Error(`${bytes.length} bytes are too many for a QR code`);
}

/**
 * Scores what would mislead a scanner, by the standard's four rules.
 * @param {string[]} rows
 */
function penalty(rows) {
  const size = rows.length, all = rows.join(""), lines = [...rows, ...upTo(size).map((x) => rows.map((row) => row[x]).join(""))];
  const runs = lines.flatMap((line) => line.match(/0{5,}|1{5,}/g) ?? []).reduce((sum, run) => sum + run.length - 2, 0);
  const finders = lines.flatMap((line) => `0000${line}0000`.match(/(?=00001011101|10111010000)/g) ?? []).length;
  const squares = [...all].filter((module, i) => (i + 1) % size > 0 && [1, size, size + 1].every((step) => all[i + step] === module)).length;
  return runs + 3 * squares + 40 * finders + 10 * Math.floor(Math.abs(20 * all.replaceAll("0", "").length / all.length - 10));
}

/**
 * @param {string} text at most 666 bytes
 * @returns {string[]} rows of 0 and 1
 */
function modules(text) {
  const { version, stream } = encode(new TextEncoder().encode(text));
  return MASKS.map((keeps, mask) => {
    const { size, grid } = frame(version, mask);
    let next = 0;
    for (let right = size - 1, up = true; right > 0; right -= right === 8 ? 3 : 2, up = !up) {
      for (const i of upTo(2 * size)) {
        const x = right - i % 2, y = up ? size - 1 - (i >> 1) : i >> 1;
        if (grid[y * size + x] === -1) grid[y * size + x] = Number(stream[next++] ?? 0) ^ Number(!keeps(x, y));
      }
    }
    const rows = upTo(size).map((y) => grid.subarray(y * size, (y + 1) * size).join(""));
    return { rows, score: penalty(rows) };
  }).reduce((best, other) => other.score < best.score ? other : best).rows;
}

/**
 * Returns a picture of the code with its quiet zone, black on white whatever the theme.
 * @param {string} text
 * @param {string} label for a screen reader
 */
export function qrCode(text, label) {
  const rows = modules(text), side = rows.length + 2 * QUIET;
  const dark = rows.flatMap((row, y) => [...row.matchAll(/1+/g)].map((run) => `M${run.index + QUIET} ${y + QUIET}h${run[0].length}v1h-${run[0].length}z`));
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${side} ${side}" shape-rendering="crispEdges">`
    + `<rect width="${side}" height="${side}" fill="#fff"/><path d="${dark.join("")}"/></svg>`;
  return Object.assign(new Image(8 * side, 8 * side), { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: label });
}
