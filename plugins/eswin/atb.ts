// §3.5: each packet goes over a 64-bit ATB, in as many transfers as it needs.
export const ATB_BYTES = 8

export interface AtbTransfer {
  readonly atid: number
  /** One less than how many bytes of `atdata` are valid. */
  readonly atbytes: number
  readonly atdata: bigint
}

/** The transfers that carried these packets. */
export function* atbTransfers(bytes: Uint8Array): Generator<AtbTransfer> {
  for (let start = 0; start < bytes.length; ) {
    const header = bytes[start]
    const end = start + 1 + (header >> 7) * 2 + (header & 31)
    const atid = (((header >> 5) & 3) << 4) | 0xf
    for (let at = start; at < end; at += ATB_BYTES) {
      const data = bytes.subarray(at, Math.min(end, at + ATB_BYTES))
      yield { atid, atbytes: data.length - 1, atdata: data.reduceRight((all, byte) => (all << 8n) | BigInt(byte), 0n) }
    }
    start = end
  }
}
