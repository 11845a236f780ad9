import { type Address, hex } from '../../stdlib/index.js'

const EXCEPTIONS: Readonly<Record<number, string>> = {
  0: 'misaligned instruction address',
  1: 'instruction access fault',
  2: 'illegal instruction',
  3: 'breakpoint',
  4: 'misaligned load',
  5: 'load access fault',
  6: 'misaligned store',
  7: 'store access fault',
  8: 'ecall from U-mode',
  9: 'ecall from S-mode',
  10: 'ecall from VS-mode',
  11: 'ecall from M-mode',
  12: 'instruction page fault',
  13: 'load page fault',
  15: 'store page fault',
}

const INTERRUPTS: Readonly<Record<number, string>> = {
  1: 'supervisor software',
  3: 'machine software',
  5: 'supervisor timer',
  7: 'machine timer',
  9: 'supervisor external',
  11: 'machine external',
}

const PRIVILEGES = ['U', 'S', undefined, 'M', 'debug', 'VU', 'VS']

export function trapName(cause: Address, interrupt: boolean, tval: Address | undefined): string {
  const name = (interrupt ? INTERRUPTS : EXCEPTIONS)[Number(cause)]
  if (interrupt) return name ? `${name} interrupt` : `interrupt ${cause}`
  return `${name ?? `exception ${cause}`}${tval ? ` (tval ${hex(tval)})` : ''}`
}

export function privilegeName(privilege: number): string {
  return PRIVILEGES[privilege] ? `${PRIVILEGES[privilege]}-mode` : `privilege ${privilege}`
}
