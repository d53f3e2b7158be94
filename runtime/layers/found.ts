/** A value, or nothing if there is none yet. A list, since `undefined` is a value like any other. */
export type Found = [unknown] | [];
