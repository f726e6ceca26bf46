// The line to session.py: one request at a time, each with one reply.

import { unpack } from "./wire.js";

const REPLACEABLE = ["look", "kappa"]; // of several in a row, only the last matters

export class Link {
  queue = [];
  sent = null;
  prefix = Math.random().toString(36).slice(2); // a notebook can show one widget twice
  count = 0;

  /** `context` adds to each request as it leaves; `onReply` gets the reply and its request. */
  constructor(model, context, onReply) {
    Object.assign(this, { model, context });
    this.listener = ({ id, reply }, [view]) => {
      const request = this.sent;
      if (id !== request?.id) return;
      const buffer = new Uint8Array(view.buffer ?? view, view.byteOffset, view.byteLength).slice()
        .buffer;
      this.sent = null;
      onReply({ ...unpack(reply, buffer), buffer }, request);
      this.#sendNext();
    };
    model.on("msg:custom", this.listener);
  }

  get idle() {
    return !this.sent && !this.queue.length;
  }

  ask(request, data) {
    if (REPLACEABLE.includes(request.do) && this.queue.at(-1)?.request.do === request.do)
      this.queue.pop();
    this.queue.push({ request, data });
    this.#sendNext();
  }

  /** Stop waiting for a reply that a broken connection has lost. */
  giveUp() {
    this.sent = null;
    this.#sendNext();
  }

  close() {
    this.queue = [];
    this.model.off("msg:custom", this.listener);
  }

  #sendNext() {
    if (this.sent || !this.queue.length) return;
    const { request, data } = this.queue.shift();
    this.sent = { ...this.context(), ...request, id: this.prefix + this.count++ };
    this.sentAt = performance.now();
    this.model.send(this.sent, undefined, data ? [data] : []);
  }
}
