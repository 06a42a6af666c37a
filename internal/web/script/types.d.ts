// The types that intake.v1.js names, kept apart so that visitors do not download them.

type Form = HTMLFormElement;
type Input = HTMLInputElement;
type Texts = Record<string, string>;

/** The reply of the token route. */
interface Pass {
  token: string;
  expires_in: number;
  min_interval_seconds: number;
  thanks: string;
  device_salt?: string;
}

/** What the script keeps for one form. */
interface Guard {
  /** Holds the trap and the hidden fields. */
  box: HTMLElement;
  /** The trap's label, with the trap as its last child. */
  trap: any;
  status: HTMLElement;
  fields: () => Texts;
  pass?: Pass;
  fetching?: Promise<void>;
  /** When to fetch the next token. */
  due: number;
  /** Milliseconds that the page was there before its token. */
  late: number;
  /** The token has gone out with a message. */
  used?: boolean;
  busy?: boolean;
  /** The form has had a password or a card field. */
  secret?: boolean;
}

/** A step in the handling of one form. */
type Step<Result = void> = (form: Form, guard: Guard) => Result;
/** Returns the Formsieve address that a form posts to, or "" if it posts elsewhere. */
type Endpoint = (form: Form, button?: Element) => string;
type Collect = (form: Form, guard: Guard, button?: any) => FormData;
/** `leaving` says that the page is about to unload. */
type Copy = (form: Form, guard: Guard, data: FormData, url: string, leaving: boolean) => void;
type Send = (form: Form, guard: Guard, button: any, url: string) => Promise<void>;
/** Sends or copies a form, and returns true if that takes the place of its own submit. */
type Act = (form: Form, guard: Guard, data: FormData, button?: any) => boolean;
type Show = (form: Form, guard: Guard, state: string, seconds?: unknown, reason?: string) => void;
type Post = (url: string, body: FormData, keepalive?: boolean) => Promise<Response>;
/** Answers a challenge, and returns the post that carries the answer. */
type Solve = (challenge: any, guard: Guard) => Promise<FormData>;
/** Returns when this tab may next send to an address, after setting that to `time`, if given. */
type NextSend = (url: string, time?: number) => number;
type Make = (name: string, attributes: object) => HTMLElement;
type On = (type: string, listener: (event: any) => void) => void;
/** Returns false if a listener cancelled the event. */
type Fire = (form: Form, name: string, detail: object) => boolean;
