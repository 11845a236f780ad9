export interface Area {
  readonly name: string
  readonly start: number
  readonly end: number
}

export const FLASH: Area = { name: 'flash', start: 0, end: 0x70000 }
/** A word of erased flash. It is a valid fnmadd., so the chip would run on through it. */
export const ERASED = -1
export const SRAM: Area = { name: 'SRAM', start: 0x3f9800, end: 0x400000 }
export const DPTRAM: Area = { name: 'DPTRAM', start: 0x302000, end: 0x303800 }
export const MEMORIES: readonly Area[] = [FLASH, DPTRAM, SRAM]

export const MODULES: readonly Area[] = [
  { name: 'USIU', start: 0x2fc000, end: 0x2fc800 },
  { name: 'flash control', start: 0x2fc800, end: 0x2fc880 },
  { name: 'DPTRAM control', start: 0x300000, end: 0x300040 },
  { name: 'TPU A', start: 0x304000, end: 0x304400 },
  { name: 'TPU B', start: 0x304400, end: 0x304800 },
  { name: 'QADC A', start: 0x304800, end: 0x304c00 },
  { name: 'QADC B', start: 0x304c00, end: 0x305000 },
  { name: 'QSMCM', start: 0x305000, end: 0x306000 },
  { name: 'MIOS1', start: 0x306000, end: 0x307000 },
  { name: 'TouCAN A', start: 0x307000, end: 0x307400 },
  { name: 'TouCAN B', start: 0x307400, end: 0x307800 },
  { name: 'UIMB', start: 0x307f80, end: 0x308000 },
  { name: 'SRAM control', start: 0x380000, end: 0x380010 },
]

/** The names of what is left over in the modules that are partly modelled. */
export const UNMODELLED_PARTS: readonly Area[] = [
  { name: "USIU's general-purpose I/O", start: 0x2fc024, end: 0x2fc030 },
  { name: 'memory controller', start: 0x2fc100, end: 0x2fc180 },
  { name: "time base's reference interrupt", start: 0x2fc204, end: 0x2fc20c },
  { name: 'real-time clock', start: 0x2fc220, end: 0x2fc230 },
  { name: 'rest of the USIU', start: 0x2fc000, end: 0x2fc800 },
  { name: "QSMCM's QSPI, queues and pins", start: 0x305000, end: 0x306000 },
]

/** The area that holds all `size` bytes. */
export function areaOf<A extends Area>(areas: readonly A[], address: number, size: number): A | undefined {
  for (const area of areas) if (address >= area.start && address + size <= area.end) return area
  return undefined
}
