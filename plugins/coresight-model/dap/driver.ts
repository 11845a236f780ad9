// A debugger's side of the link: it retries after WAIT, and finds and clears errors.
import { hex, TrsError } from '../../../stdlib/index.js'
import { AP } from './access-port.js'
import { DP, STATUS, STICKY } from './debug-port.js'
import { INSTRUCTIONS, JTAG_ACK, type JtagPort } from './jtag.js'
import type { Request, Response } from './serial-wire.js'

const MOST_RETRIES = 100
const POWER_UP = STATUS.CDBGPWRUPREQ | STATUS.CSYSPWRUPREQ
/** Privileged data accesses of a word, with no increment. */
const WORD_ACCESS = 0x03000002

export interface Link {
  /** A read gives the result of the access port read before it. */
  request(request: Request): Response
  readStatus(): number
  /** Drops a transfer that hangs, and clears the sticky flags. */
  recover(): void
}

export function serialWireLink(request: (request: Request) => Response): Link {
  return {
    request,
    readStatus: () => request({ port: 'DP', address: DP.CTRL_STAT }).data ?? 0,
    recover: () => void request({ port: 'DP', address: DP.ABORT, value: 0x1f }),
  }
}

export function jtagLink(jtag: JtagPort): Link {
  const request = ({ port, address, value }: Request): Response => {
    const instruction = port === 'AP' ? INSTRUCTIONS.APACC : INSTRUCTIONS.DPACC
    const captured = jtag.scan(instruction, (value ?? 0) * 8 + (address >> 1) + Number(value === undefined))
    return captured % 8 === JTAG_ACK.WAIT ? { ack: 'WAIT' } : { ack: 'OK', data: Math.floor(captured / 8) }
  }
  return {
    request,
    readStatus() {
      request({ port: 'DP', address: DP.CTRL_STAT })
      return request({ port: 'DP', address: DP.RDBUFF }).data ?? 0
    },
    recover() {
      jtag.scan(INSTRUCTIONS.ABORT, 8)
      request({ port: 'DP', address: DP.CTRL_STAT, value: POWER_UP | STICKY })
    },
  }
}

export class Driver {
  readonly #link: Link

  constructor(link: Link) {
    this.#link = link
  }

  /** Reads a word or, with a value, writes one. */
  memory(ap: number, address: number, value?: number): number {
    const subject = `The ${value === undefined ? 'read' : 'write'} at ${hex(address)}`
    return this.#checked(subject, () => {
      this.#select(ap, 0)
      this.#insist({ port: 'AP', address: AP.CSW, value: WORD_ACCESS })
      this.#insist({ port: 'AP', address: AP.TAR, value: address })
      this.#insist({ port: 'AP', address: AP.DRW, value })
    })
  }

  register(ap: number, register: number): number {
    return this.#checked(`The read of access port ${ap}`, () => {
      this.#select(ap, register)
      this.#insist({ port: 'AP', address: register & 12 })
    })
  }

  #select(ap: number, register: number): void {
    this.#insist({ port: 'DP', address: DP.SELECT, value: (ap << 24) | (register & 0xf0) })
  }

  #checked(subject: string, access: () => void): number {
    const link = this.#link
    const status = link.readStatus()
    if (status & STICKY) link.recover()
    if ((status & (POWER_UP | 0x3ff00c)) !== POWER_UP)
      this.#insist({ port: 'DP', address: DP.CTRL_STAT, value: POWER_UP })
    access()
    const { data = 0 } = this.#insist({ port: 'DP', address: DP.RDBUFF })
    if (!(link.readStatus() & STATUS.STICKYERR)) return data
    link.recover()
    throw new TrsError(`${subject} met a bus error, which set STICKYERR: nothing is there. The flag has been cleared.`)
  }

  #insist(request: Request): Response {
    for (let tries = 0; tries <= MOST_RETRIES; tries++) {
      const response = this.#link.request(request)
      if (response.ack !== 'WAIT') return response
    }
    this.#link.recover()
    throw new TrsError(`The access port answered WAIT more than ${MOST_RETRIES} times, so the transfer was aborted.`)
  }
}
