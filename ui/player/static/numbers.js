// A number as a person types it: 0.5, 0,5, 1e-3 or 1/2. Anything else is NaN.

const DECIMAL = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i;
// Such as 1,234, where the comma may group the digits.
const AMBIGUOUS = /^[-+]?[1-9]\d{0,2},\d{3}$/;
const NUMBER_EXAMPLES = "a number, such as 0.5, 1e-3 or 1/2";

function parseNumber(text) {
  const parts = text.replaceAll("−", "-").split("/");
  const [top, bottom = 1, ...rest] = parts.map((part) => {
    const plain = DECIMAL.test(part.trim()) && !AMBIGUOUS.test(part.trim());
    return plain ? Number(part.replace(",", ".")) : Number.NaN;
  });
  return rest.length ? Number.NaN : top / bottom;
}
