import { isEmail, isIP, isISO8601, isRFC3339, isURL, isUUID } from "class-validator";
import { getNamedType, getNullableType, isListType, isScalarType } from "graphql";
import {
  ApiError,
  Visitor,
  type DirectiveCall,
  type DirectiveUse,
  type DirectiveVisitor,
} from "resolvent";

const isDay = (text: string): boolean => isISO8601(text.slice(0, 10), { strict: true });

const FORMATS = {
  // isEmail throws on half of a surrogate pair.
  email: (text: string): boolean => !/\p{Surrogate}/u.test(text) && isEmail(text),
  url: (text: string): boolean =>
    isURL(text, { require_protocol: true, protocols: ["http", "https"], require_tld: false }),
  uri: (text: string): boolean => URL.canParse(text) && !/\s/.test(text),
  uuid: (text: string): boolean => isUUID(text, "loose"),
  date: (text: string): boolean => /^\d{4}-\d\d-\d\d$/.test(text) && isDay(text),
  "date-time": (text: string): boolean => isRFC3339(text) && isDay(text),
  ipv4: (text: string): boolean => isIP(text, 4),
  ipv6: (text: string): boolean => isIP(text, 6),
};

/** The arguments of `@constraint`. In a list, all but the last two apply to each item. */
export interface ConstraintArgs {
  /** The least number allowed. */
  min?: number;
  /** The greatest number allowed. */
  max?: number;
  /** In Unicode code points. */
  minLength?: number;
  /** The most code points allowed. */
  maxLength?: number;
  /** A regular expression that must match somewhere. Anchor it with ^ and $. */
  pattern?: string;
  /** A named form of text, such as "email". */
  format?: keyof typeof FORMATS;
  /** The fewest items of a list. */
  minItems?: number;
  /** The most items of a list. */
  maxItems?: number;
}

type Path = readonly (string | number)[];

/** `@constraint`: refuses arguments and input fields that break a rule, with `BAD_USER_INPUT`. */
@Visitor(`
  "Rules that a value must keep."
  directive @constraint(
    min: Float, max: Float, minLength: Int, maxLength: Int, pattern: String, format: String, minItems: Int, maxItems: Int
  ) on ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION
`)
export class Constraint implements DirectiveVisitor<ConstraintArgs> {
  private readonly patterns = new Map<string, RegExp>();

  check({ args, input }: DirectiveUse<ConstraintArgs>): void {
    const { min, max, minLength, maxLength, pattern, format, minItems, maxItems } = args;
    if (pattern != null) this.patterns.set(pattern, compile(pattern));
    if (format != null && !Object.hasOwn(FORMATS, format)) {
      throw new Error(`there is no format "${format}", only ${Object.keys(FORMATS).join(", ")}.`);
    }
    const type = getNamedType(input!.type);
    const mayBe = (...names: string[]): boolean =>
      isScalarType(type) &&
      (names.includes(type.name) ||
        !["Int", "Float", "String", "ID", "Boolean"].includes(type.name));
    if ((min ?? max) != null && !mayBe("Int", "Float"))
      throw new Error(`min and max need a number, not ${type.name}.`);
    if ((minLength ?? maxLength ?? pattern ?? format) != null && !mayBe("String", "ID")) {
      throw new Error(
        `minLength, maxLength, pattern and format need text, not ${type.name}. For a list, use minItems and maxItems.`,
      );
    }
    if ((minItems ?? maxItems) != null && !isListType(getNullableType(input!.type))) {
      throw new Error("minItems and maxItems need a list.");
    }
  }

  needs(): string[] {
    return [];
  }

  input(
    { directive: { args }, inputPath = [] }: DirectiveCall<ConstraintArgs>,
    value: unknown,
  ): void {
    const { minItems, maxItems } = args;
    if (Array.isArray(value)) {
      if (minItems != null && value.length < minItems)
        throw broken(inputPath, "minItems", `must hold at least ${minItems} items`);
      if (maxItems != null && value.length > maxItems)
        throw broken(inputPath, "maxItems", `must hold at most ${maxItems} items`);
    }
    this.checkValue(args, value, inputPath);
  }

  private checkValue(args: ConstraintArgs, value: unknown, path: Path): void {
    if (value == null) return;
    if (Array.isArray(value))
      return value.forEach((item, index) => this.checkValue(args, item, [...path, index]));
    const { min, max, minLength, maxLength, pattern, format } = args;
    const text = typeof value === "string" ? value : undefined;
    const length =
      text === undefined ? NaN : (minLength ?? maxLength) == null ? 0 : [...text].length;
    // Written so that a value of the wrong kind, from a custom scalar, breaks the rule.
    if (min != null && !(Number(value) >= min))
      throw broken(path, "min", `must be at least ${min}`);
    if (max != null && !(Number(value) <= max)) throw broken(path, "max", `must be at most ${max}`);
    if (minLength != null && !(length >= minLength))
      throw broken(path, "minLength", `must be at least ${minLength} characters long`);
    if (maxLength != null && !(length <= maxLength))
      throw broken(path, "maxLength", `must be at most ${maxLength} characters long`);
    if (pattern != null && (text === undefined || !this.patterns.get(pattern)!.test(text)))
      throw broken(path, "pattern", `must match ${pattern}`);
    if (format != null && (text === undefined || !FORMATS[format](text)))
      throw broken(path, "format", `must be a valid ${format}`);
  }
}

// Unicode mode understands \p{L}, but refuses needless escapes that are common elsewhere.
function compile(pattern: string): RegExp {
  try {
    return new RegExp(pattern, "u");
  } catch {
    return new RegExp(pattern);
  }
}

function broken(path: Path, rule: string, message: string): ApiError {
  const at = path
    .map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`))
    .join("")
    .slice(1);
  return new ApiError("BAD_USER_INPUT", `${at} ${message}.`, {
    validationErrors: [{ path, rule, message }],
  });
}
