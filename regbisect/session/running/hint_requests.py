"""When --hint-from is asked, and what is said about its reply."""

import shlex
from collections.abc import Callable

from regbisect.errors import RegbisectError, describe
from regbisect.guidance import hints
from regbisect.guidance.clues import scripts_of
from regbisect.guidance.guide import Guidance
from regbisect.guidance.hints import Reply
from regbisect.guidance.question_page import HOW_TO_READ_MORE, Facts, lists_all, page
from regbisect.runner.hint_command import NoReply, ask
from regbisect.search.steps import StepName
from regbisect.session.session import Session

_FEW = 2  # suspects, which one test tells apart


class HintRequests:
    def __init__(self, session: Session, say: Callable[[str], None]) -> None:
        """It is made while the work tree is still the user's."""
        self._session, self._command = session, session.settings.hint_from or ""
        self._say, recipe = say, session.settings.recipe
        self._scripts = scripts_of(session.repo, recipe, session.copies) if self._command else {}
        self._has_begun = False

    def ask_if_due(self, should_stop: Callable[[], bool]) -> bool:
        """Returns whether a reply was stored."""
        session, search, say = self._session, self._session.search, self._say
        guidance = search.range.plans.guide if search.range else None
        if not self._has_begun:
            self._has_begun = True
            self._say_what_is_not_used(has_guide=guidance is not None)
        if not (self._command and isinstance(guidance, Guidance)):
            return False
        if any(step.name is StepName.SEE_FAILURE for step in search.steps):
            return False
        suspects, tests = session.suspects, guidance.tests if search.rules.all_tests else ()
        if suspects.bit_count() <= _FEW or not self._is_due(guidance, suspects, tests):
            return False
        text, has_all = page(session.repo, self._facts(guidance), guidance.ranked(suspects))
        files = f". Its page has {', '.join(self._scripts)}" if self._scripts else ""
        say(f"Asking `{self._command}` for a hint{files}.")
        reply, history = "", session.history
        try:
            reply = ask(
                self._command, text, session.repo.git, history.goods, history.graph.tip, should_stop
            )
        except NoReply as error:
            say(f"The hint's command {error}. The search goes on without it.")
        except (RegbisectError, OSError) as error:
            say(f"The hint's command could not be run: {describe(error)}")
        else:
            reply = reply[-hints.LONGEST :]  # prose tends to end with its answer
            if not hints.hunches_in([reply], history):
                named = "too many suspects" if hints.named_in(reply, history) else "no suspect"
                say(f"The hint's command named {named}. The search goes on.")
        session.record(Reply(self._command, reply, tests, has_all))
        return True

    def _say_what_is_not_used(self, has_guide: bool) -> None:
        rules = self._session.settings.rules
        if (rules.hints or self._command) and rules.max_tests and not has_guide:
            self._say("Hints are not used, as --max-tests leaves no room for a wrong one.")
        for hint in hints.stray_ids(rules.hints, self._session.history):
            self._say(f"The hint {hint} is not the id of a suspect.")

    def _is_due(self, guidance: Guidance, suspects: int, tests: tuple[str, ...]) -> bool:
        session = self._session
        replies = [r for r in session.journal.replies if r.command == self._command]
        earlier = hints.about(tests, replies)
        if not earlier:
            return True
        guesses = hints.hunches_in([earlier[0].text], session.history)
        if not earlier[0].text or any(suspects >> guess & 1 for guess in guesses):
            return False
        own = [reply for reply in earlier if reply.tests == tests]
        if not own:  # its group has split since
            return True
        may_ask_again = len(own) == 1 and guesses and not own[0].saw_all_suspects
        return bool(may_ask_again) and lists_all(session.repo, guidance.ranked(suspects))

    def _facts(self, guidance: Guidance) -> Facts:
        rules, recipe = self._session.settings.rules, self._session.settings.recipe
        change = "the command stops failing" if rules.find_fix else "the command fails"
        if rules.metric:
            change = f"this measure of the command changes: {rules.metric}"
        command = recipe.command[0] if len(recipe.command) == 1 else shlex.join(recipe.command)
        clues = guidance.clues
        failure = [*guidance.tests[:20], clues.output if clues.output.strip() else clues.errors]
        return Facts(
            change,
            "\n".join(filter(None, [recipe.build, command])),
            "\n".join(failure),
            self._scripts,
            [hint for hint in guidance.words if hint in rules.hints],
            HOW_TO_READ_MORE,
        )
