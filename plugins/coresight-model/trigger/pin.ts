import { DISPLAY, documentCommands, SCRIPT_NAME, ScriptObject, TrsError } from '../../../stdlib/index.js'
import { PIN_COMMANDS } from '../commands/component.js'

type Listener = (high: boolean) => void

/** A trigger, flush or interrupt line. */
export class Pin extends ScriptObject {
  readonly #name: string
  readonly #listeners: Listener[] = []
  #high = false
  #isChanging = false

  constructor(name: string) {
    super()
    this.#name = name
  }

  get high(): boolean {
    return this.#high
  }

  set high(level: boolean) {
    // A loop of wires that turns a pin over again would never settle.
    if (this.#high === Boolean(level) || (this.#isChanging && level)) return
    const wasChanging = this.#isChanging
    this.#high = Boolean(level)
    this.#isChanging = true
    try {
      for (const listener of this.#listeners) listener(this.#high)
    } finally {
      this.#isChanging = wasChanging
    }
  }

  pulse(): void {
    this.high = true
    this.high = false
  }

  connect(to: Pin | Listener): this {
    if (!(to instanceof Pin) && typeof to !== 'function') {
      throw new TrsError('A pin connects to another pin, such as etb.pins.TRIGIN, or to a function.')
    }
    const follow = (high: boolean): void => {
      if (to instanceof Pin) to.high = high
      else to(high)
    }
    this.#listeners.push(follow)
    if (this.#high) follow(true)
    return this
  }

  get [SCRIPT_NAME](): string {
    return 'A pin'
  }

  [DISPLAY](): string {
    return `${this.#name}: ${this.#high ? 'high' : 'low'}`
  }
}

documentCommands(Pin.prototype, PIN_COMMANDS)

export function onRise(pin: Pin, act: () => void): void {
  pin.connect((high) => {
    if (high) act()
  })
}

/** A component's pins, by name. */
export class PinSet extends ScriptObject {
  readonly #owner: string

  constructor(owner: string, names: readonly string[]) {
    super()
    this.#owner = owner
    for (const name of names) Object.defineProperty(this, name, { value: new Pin(name), enumerable: true })
  }

  get [SCRIPT_NAME](): string {
    return `The ${this.#owner}'s set of pins`
  }

  [DISPLAY](): string {
    return Object.values(this).join('\n') || `The ${this.#owner} has no pins.`
  }
}
