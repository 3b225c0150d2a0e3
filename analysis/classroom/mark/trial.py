"""The ways in which one notebook is run: as it was written, and then with help."""

import re
import symtable
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from analysis.classroom.key import Key
from analysis.classroom.mark import runner
from analysis.classroom.mark.restore import Restored, Step, binds, statements
from analysis.classroom.mark.runner import Outcomes, Setting
from analysis.classroom.source_cells import Question, Role
from analysis.classroom.variants import Variant


def _functions(questions: Iterable[Question]) -> tuple[str, ...]:
    return tuple(name for question in questions for name in question.functions)


class Trial:
    """One submission on one set of numbers. Each run is a new process."""

    def __init__(self, restored: Restored, key: Key, variant: Variant, setting: Setting):
        self.versions, self.expected = restored.versions, variant.expected
        self.questions = key.questions
        self.setting = replace(setting, parameters=variant.parameters)
        self.checks = {step.name: step for step in restored.steps if step.role is Role.CHECK}
        self.steps = list(restored.steps)
        self.given = [step for step in self.steps if step.role is Role.GIVEN and not step.explores]
        # It is a student's last version that counts, even if it stands below its check.
        for name, check in self.checks.items():
            last = max(map(self.steps.index, [check, *self.versions[name]]))
            self.steps.remove(check)
            self.steps.insert(last, check)
        self._runs: dict[tuple[str, ...], Outcomes] = {}

    def run(self, slips: Sequence[Question] = ()) -> Outcomes:
        """Run the notebook from the top, with correct functions in place of the `slips`."""
        lent = _functions(slips)
        if lent not in self._runs:
            left_out = []
            if lent:
                theirs = (step for slip in slips for step in self.versions[slip.name])
                left_out += [step for step in theirs if self.run()[step.name].stopped]
                left_out += [self.checks[slip.name] for slip in slips]
            steps = [step for step in self.steps if not step.explores and step not in left_out]
            self._runs[lent] = runner.run(steps, replace(self.setting, lent=lent))
        return self._runs[lent]

    def _then(self, more: Sequence[Step], setting: Setting) -> list[runner.Outcome]:
        """Run the notebook but for its checks and what hung, and return the outcomes of `more`."""
        first = self.run()
        lacks_a_name = any(outcome.error == "NameError" for outcome in first.values())
        steps = [step for step in self.steps if step.role is not Role.CHECK]
        steps = [s for s in steps if (lacks_a_name if s.explores else not first[s.name].stopped)]
        more = [replace(step, name=f"again {number}") for number, step in enumerate(more)]
        outcomes = runner.run([*steps, *more], setting)
        return [outcomes[step.name] for step in more if step.role is Role.CHECK]

    def _all_lent(self, question: Question) -> Setting:
        """Keep the parameters, the given code and every earlier function ours throughout."""
        given = "\n".join(step.text for step in self.given)
        lent = _functions(self.questions[: question.number - 1])
        lent += tuple(re.findall(r"(?m)^(?:def )?(\w+)(?:\(| = )", given))
        return replace(self.setting, lent=(*lent, *self.setting.parameters))

    def with_all_help(self, question: Question) -> list[runner.Outcome]:
        """Check each version of an answer, once the whole notebook has run."""
        check = self.checks[question.name]
        steps = [step for version in self.versions[question.name] for step in (version, check)]
        return self._then(steps, self._all_lent(question))

    def alone(self, question: Question) -> runner.Outcome:
        """Check the cells that define an answer, with none of the student's other cells."""
        own = [step for step in self.versions[question.name] if binds(step.text, question.wanted)]
        steps = [*self.given, *own, self.checks[question.name]]
        return runner.run(steps, self._all_lent(question))[question.name]

    def beside_the_solution(self, question: Question) -> list[runner.Outcome]:
        """Return the hidden values of an answer, and of ours on the student's earlier answers."""
        ours = Step("", Role.CODE, "", question.solution)
        hidden = Step("", Role.CHECK, "", f"def check(*_): pass\n{question.check}")
        return self._then([hidden, ours, hidden], self.setting)

    def helpers(self, question: Question) -> set[str]:
        """Return the student's own functions and variables that an answer is or rests on.

        What a question asks for as a function is left out, since a correct one can be lent.
        """
        needs: dict[str, set[str]] = {}
        own = (step.text for step in self.steps if step.role in (None, Role.CODE))
        for statement in (found for text in own for found in statements(text) or ()):
            with suppress(SyntaxError):
                table = symtable.symtable(statement, "<cell>", "exec")
                for symbol in filter(symtable.Symbol.is_assigned, table.get_symbols()):
                    needs.setdefault(symbol.get_name(), set()).update(_globals_read(table))
        asked = set(_functions(self.questions))
        found, new = set[str](), set(question.wanted)
        while new:
            found |= new
            new = {other for name in new for other in needs.get(name, ())} - found - asked
        return (found & needs.keys()) - asked


def _globals_read(table: symtable.SymbolTable) -> set[str]:
    read = {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
    return read.union(*map(_globals_read, table.get_children()))
