import { type Address, hex, type Image, TrsError, toAddress } from '../../stdlib/index.js'
import { highHalf, lowHalf, type Memory, PAGE_SIZE, type Pages, type Xlen } from '../riscv/index.js'

/** RAM and the first three devices are where QEMU's `virt` board has them. */
export const BASE = {
  exit: 0x0010_0000,
  clint: 0x0200_0000,
  uart: 0x1000_0000,
  trace: 0x1002_0000,
  ram: 0x8000_0000,
} as const

export const DEFAULT_RAM = 16 << 20
const MOST_RAM = 256 << 20
/** RAM elsewhere begins on a multiple of the first, and ends on one of the second. */
const [START_STEP, END_STEP] = [1n << 16n, 1n << 20n]
const SPAN = 1n << 32n

type Span = [first: bigint, end: bigint]

const roundUp = (value: bigint, step: bigint): bigint => ((value + step - 1n) / step) * step

function neededSpans({ parts, symbols }: Image): Span[] {
  const span = (address: Address, size: number): Span => [BigInt(address), BigInt(address) + BigInt(size)]
  const stackTops = symbols.all.filter(
    ({ name, address }) => /^_*(e?stack|stack_(top|end|start)|sp)_*$/i.test(name) && address > 0,
  )
  return [
    ...parts.segments.flatMap(({ address, loadAddress = address, bytes }) =>
      [address, loadAddress].map((at) => span(at, bytes.length)),
    ),
    ...(parts.zeroed ?? []).map(({ address, size }) => span(address, size)),
    ...stackTops.map(({ address }): Span => [BigInt(address) - 1n, BigInt(address)]),
  ].filter(([first, end]) => end > first)
}

/** The main RAM, and more wherever the image or its stack lies outside that. */
export function ramFor(image: Image, xlen: Xlen, mainSize: number): { base: Address; size: number }[] {
  const main: Span = [BigInt(BASE.ram), BigInt(BASE.ram) + roundUp(BigInt(mainSize), BigInt(PAGE_SIZE))]
  const wanted = neededSpans(image)
    .filter(([first, end]) => first < main[0] || end > main[1])
    .map(([first, end]): Span => [first - (first % START_STEP), roundUp(end, END_STEP)])
  const joined: Span[] = []
  for (const [first, end] of [main, ...wanted].sort(([a], [b]) => Number(a - b))) {
    const last = joined.at(-1)
    if (end > 1n << BigInt(xlen) || first / SPAN !== (end - 1n) / SPAN)
      throw new TrsError(
        `${image.name} has memory from ${hex(first)} to ${hex(end - 1n)}, which crosses a multiple of 4 GiB.`,
      )
    if (!last || first > last[1] || first / SPAN !== last[0] / SPAN) joined.push([first, end])
    else if (end > last[1]) last[1] = end
  }
  const ranges = joined.map(([first, end]) => ({ base: toAddress(first), size: Number(end - first) }))
  const total = ranges.reduce((sum, { size }) => sum + size, 0)
  if (total > MOST_RAM)
    throw new TrsError(
      `${image.name} would need ${Math.ceil(total / 2 ** 20)} MiB of RAM. The limit is ${MOST_RAM >> 20} MiB.`,
    )
  return ranges
}

/** What each region holds after a reset. Data is put both where it is loaded and where it runs. */
export function pagesOf(image: Image, memory: Memory): Pages[] {
  const all = memory.regions.map((): Pages => new Map())
  for (const { address, loadAddress = address, bytes } of image.parts.segments) {
    for (const start of bytes.length > 0 ? new Set([loadAddress, address]) : []) {
      const region = memory.regionAt(lowHalf(start), highHalf(start), bytes.length)
      if (!region)
        throw new TrsError(`There is no RAM at ${hex(start)} for ${image.name}. Load it anew with target.load.`)
      const pages = all[memory.regions.indexOf(region)]
      for (let done = 0, at = region.offsetOf(lowHalf(start), region.high, 1); done < bytes.length; ) {
        const [number, within] = [Math.floor((at + done) / PAGE_SIZE), (at + done) % PAGE_SIZE]
        const page = pages.get(number) ?? new Uint8Array(PAGE_SIZE)
        page.set(bytes.subarray(done, done + PAGE_SIZE - within), within)
        pages.set(number, page)
        done += PAGE_SIZE - within
      }
    }
  }
  return all
}
