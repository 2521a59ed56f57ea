import { describe, expect, it } from 'vitest';
import { base, CORE, errorsIn, UCUM, urlOf, validatorWith, warningsIn } from './fixtures.js';

const form = (item) => ({ resourceType: 'Questionnaire', url: urlOf('form'), status: 'active', item });
const answered = (linkId, ...answer) => ({ linkId, answer });
const having = (name, value) => ({ extension: [{ url: CORE + name, ...value }] });

function check(questions, item, status = 'completed') {
  return validatorWith(form(questions)).check({
    resourceType: 'QuestionnaireResponse',
    questionnaire: urlOf('form'),
    status,
    item,
  });
}

const rulesIn = (issues) => errorsIn(issues).map((error) => error.split(' ')[0]);

describe('an answer', () => {
  const gender = (code) => ({ valueCoding: { system: 'http://hl7.org/fhir/administrative-gender', code } });
  const kg = (code) => ({ valueQuantity: { value: 1, system: UCUM, code } });
  const file = (contentType, data) => ({ valueAttachment: { contentType, data } });

  it.each([
    [{ type: 'boolean' }, { valueBoolean: true }, { valueString: 'yes' }, 'questionnaire-answer'],
    [{ type: 'choice', answerOption: [gender('male')] }, gender('male'), gender('other'), 'questionnaire-answer'],
    [
      { type: 'open-choice', answerOption: [gender('male')] },
      { valueString: 'a' },
      gender('other'),
      'questionnaire-answer',
    ],
    [
      { type: 'choice', answerValueSet: 'http://hl7.org/fhir/ValueSet/administrative-gender' },
      gender('male'),
      { valueCoding: { system: urlOf('a'), code: 'a' } },
      'questionnaire-answer',
    ],
    [{ type: 'string', maxLength: 1 }, { valueString: 'a' }, { valueString: 'ab' }, 'length'],
    [
      { type: 'string', ...having('regex', { valueString: '\\d+' }) },
      { valueString: '1' },
      { valueString: '1a' },
      'regex',
    ],
    [
      { type: 'decimal', ...having('maxDecimalPlaces', { valueInteger: 1 }) },
      { valueDecimal: 1.5 },
      { valueDecimal: 1.25 },
      'length',
    ],
    [
      { type: 'date', ...having('minValue', { valueDate: '2020' }) },
      { valueDate: '2020-01-01' },
      { valueDate: '2019-12-31' },
      'min-value',
    ],
    [
      { type: 'quantity', ...having('questionnaire-unitOption', { valueCoding: { system: UCUM, code: 'kg' } }) },
      kg('kg'),
      kg('g'),
      'questionnaire-answer',
    ],
    [
      { type: 'attachment', ...having('mimeType', { valueCode: 'image/png' }) },
      file('image/png', 'YQ=='),
      file('text/plain', 'YQ=='),
      'questionnaire-answer',
    ],
    [
      { type: 'attachment', ...having('maxSize', { valueDecimal: 2 }) },
      file('image/png', 'YQ=='),
      file('image/png', 'YWJj'),
      'length',
    ],
    [
      { type: 'reference', ...having('questionnaire-referenceResource', { valueCode: 'Group' }) },
      { valueReference: { reference: 'Group/1' } },
      { valueReference: { reference: 'Task/1' } },
      'questionnaire-answer',
    ],
  ])('is held to %j', (question, good, bad, rule) => {
    const rulesFor = (answer) => rulesIn(check([{ linkId: 'a', ...question }], [answered('a', answer)]));

    expect(rulesFor(good)).toEqual([]);
    expect(rulesFor(bad)).toEqual([rule]);
  });
});

describe('the items of a response', () => {
  const text = { valueString: 'a' };
  const questions = [
    { linkId: 'a', type: 'string', required: true },
    { linkId: 'b', type: 'string' },
  ];

  it.each([
    ['an unknown linkId', [answered('a', text), answered('z', text)]],
    ['a missing required item', [answered('b', text)]],
    ['two answers to one question', [answered('a', text, text)]],
    ['a changed order', [answered('b', text), answered('a', text)]],
    ['other words for the question', [{ ...answered('a', text), text: 'B?' }]],
  ])('are refused for %s', (_, items) => {
    expect(
      rulesIn(
        check(
          questions.map((question) => ({ ...question, text: 'A?' })),
          items,
        ),
      ),
    ).toEqual(['questionnaire-item']);
  });

  it('may lack a required one while in progress', () => {
    expect(warningsIn(check(questions, undefined, 'in-progress'))).toEqual([
      'questionnaire-item at QuestionnaireResponse.item',
    ]);
  });

  it('are enabled by the answers in their own repetition of a group', () => {
    const why = {
      linkId: 'why',
      type: 'string',
      required: true,
      enableWhen: [{ question: 'age', operator: '<', answerInteger: 18 }],
    };
    const group = [{ linkId: 'person', type: 'group', repeats: true, item: [{ linkId: 'age', type: 'integer' }, why] }];
    const person = (valueInteger, ...more) => ({
      linkId: 'person',
      item: [answered('age', { valueInteger }), ...more],
    });

    expect(errorsIn(check(group, [person(40), person(9, answered('why', text))]))).toEqual([]);
    expect(errorsIn(check(group, [person(40, answered('why', text)), person(9)]))).toEqual([
      'questionnaire-item at QuestionnaireResponse.item[0].item[1]',
      'questionnaire-item at QuestionnaireResponse.item[1].item',
    ]);
  });
});

describe('a questionnaire', () => {
  it('does not have its patterns run when it comes with the response', () => {
    const contained = [
      { ...form([{ linkId: 'a', type: 'string', ...having('regex', { valueString: '(a+)+b' }) }]), id: 'q' },
    ];
    const item = [answered('a', { valueString: 'a'.repeat(100) })];
    const issues = base.check({
      resourceType: 'QuestionnaireResponse',
      contained,
      questionnaire: '#q',
      status: 'completed',
      item,
    });

    expect(warningsIn(issues)).toEqual(['regex at QuestionnaireResponse.item[0].answer[0].value.ofType(string)']);
  });

  it.each(['a', 'none'])('cannot enable the item "a" by the item "%s"', (question) => {
    const item = [{ linkId: 'a', type: 'string', enableWhen: [{ question, operator: 'exists', answerBoolean: true }] }];

    expect(errorsIn(base.check(form(item)))).toEqual(['questionnaire at Questionnaire.item[0].enableWhen[0].question']);
  });
});
