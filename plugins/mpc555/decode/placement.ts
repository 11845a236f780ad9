// From what a program-trace cycle shows to an address in the image.
import { type DecodeInput, hex, type Image, TrsError } from '../../../stdlib/index.js'
import { HIGH_VECTORS, relocated } from '../burst-buffer.js'
import { CompressedCode } from '../compression/compressed-code.js'
import { ADDRESS_PINS } from '../trace/pins.js'

/** Gives -1 where the cycle fits no instruction. */
export type Placement = (address: number, data: number) => number

const FEWEST_PINS = 16

/** The addresses in the image whose low bits are `low`. Where some lie in functions, only those. */
function candidates(image: Image, low: number, span: number): number[] {
  const all = image.segments.flatMap(({ address, bytes }) => {
    const first = Number(address) + ((((low - Number(address)) % span) + span) % span)
    const count = Math.ceil((Number(address) + bytes.length - first) / span)
    return Array.from({ length: Math.max(0, count) }, (_, n) => first + n * span)
  })
  const code = all.filter((address) => image.routineAt(address))
  return code.length > 0 ? code : all
}

/** Puts back the upper bits, which have no pins. Of several places it takes the one nearest to the last. */
function widening({ image, warn }: DecodeInput, span: number): (address: number) => number {
  const known = new Map<number, number[]>()
  let last = Number(image.entry ?? 0)
  return (low) => {
    const places = known.get(low) ?? (low < span ? candidates(image, low, span) : [])
    if (places.length === 0) return low
    if (places.length > 1 && !known.has(low)) {
      warn('The image has code at addresses that the pins cannot tell apart. The one nearest to the last is taken.')
    }
    known.set(low, places)
    last = places.reduce((best, place) => (Math.abs(place - last) < Math.abs(best - last) ? place : best))
    return last
  }
}

/** Undefined where each cycle shows its address as it is. */
export function placementOf(input: DecodeInput): Placement | undefined {
  const { image, settings, warn } = input
  const pins = Number(settings.addressPins ?? ADDRESS_PINS)
  if (pins < FEWEST_PINS || pins > 32) throw new TrsError(`'addressPins' must be from ${FEWEST_PINS} to 32.`)
  const span = 2 ** pins
  const control = Number(settings.BBCMCR ?? 0)
  const compressed = CompressedCode.fromSettings(image, settings)
  const isWide = image.segments.some(({ address, bytes }) => Number(address) + bytes.length > span)
  if (!isWide && !control && !compressed) return undefined
  const widen = isWide ? widening(input, span) : undefined
  return (shown, data) => {
    const low = relocated(control, HIGH_VECTORS + (shown % span) - (HIGH_VECTORS % span)) ?? shown
    const address = compressed?.plainAddress(low, data) ?? low
    if (address >= 0) return widen?.(address) ?? address
    warn(`No compressed instruction starts at ${hex(low)}. Is the vocabulary right, and was BBCMCR[DECOMP_SC_EN] set?`)
    return address
  }
}
