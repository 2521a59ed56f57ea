export const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

export const round = (number) => Number(number.toPrecision(3));

export const verdict = (isMet) => (isMet ? 'met' : 'MISSED');
