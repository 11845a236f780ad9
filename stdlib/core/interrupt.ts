import { Interrupted } from './errors.js'
import type { Host } from './host.js'

export function stopIfInterrupted(host: Host): void {
  if (host.interrupted()) throw new Interrupted('Interrupted.')
}
