// A client of myowire's `websocket` output, to copy into a page of your own.
// `controls` and `gestures` hold what is down now. Both empty themselves when myowire dies or falls silent.
// It dispatches "change", and each of "trigger", "gesture_start" and "gesture_end" with the message as its `detail`.
export class Myowire extends EventTarget {
  controls = {};
  gestures = {};
  connected = false;
  #expiry;

  constructor(port = 8765) {
    super();
    this.#connect(`ws://127.0.0.1:${port}`);
  }

  #connect(url) {
    const socket = new WebSocket(url);
    socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    socket.onclose = () => {
      this.#hold(null);
      setTimeout(() => this.#connect(url), 500);
    };
  }

  #receive(message) {
    if (message.event === "state") this.#hold(message);
    else this.dispatchEvent(new CustomEvent(message.event, { detail: message }));
  }

  #hold(state) {
    clearTimeout(this.#expiry);
    if (state) this.#expiry = setTimeout(() => this.#hold(null), 1000 * state.expiry_s);
    this.connected = Boolean(state);
    this.controls = state?.controls ?? {};
    this.gestures = state?.gestures ?? {};
    this.dispatchEvent(new Event("change"));
  }
}
