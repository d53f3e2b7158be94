// String methods for code that runs outside the shield, and too often to build a list of arguments for `apply`.
const { call } = Function.prototype;

export const slice: (text: string, start: number, end?: number) => string = call.bind(String.prototype.slice);
export const lastIndexOf: (text: string, part: string) => number = call.bind(String.prototype.lastIndexOf);
