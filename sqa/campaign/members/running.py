"""A study's members: a campaign each, in members/0, members/1 and so on, on the same workers."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

import xarray as xr

from sqa.campaign import single
from sqa.campaign.members.combine import combine
from sqa.campaign.members.loading import Member, members_of
from sqa.campaign.publish import store
from sqa.cluster.pool import Pool
from sqa.cluster.staffing import Staffing
from sqa.config import Config
from sqa.errors import SqaError
from sqa.estimators.memory import refuse_too_large
from sqa.results.files import open_result
from sqa.runfolder import identity, kept
from sqa.runfolder.folder import RunFolder
from sqa.runfolder.saved_config import save_config

MOST_AT_ONCE = 16
"""The driver holds the solutions of each member that is under way."""


@dataclass(frozen=True)
class Members:
    config: Config
    members: Sequence[Member]
    family: bool

    @classmethod
    def of(cls, config: Config) -> "Members":
        members, family = members_of(config)
        for member in members:
            refuse_too_large(member.adapter, config.cluster)
        return cls(config, members, family)

    def check(self, top: RunFolder) -> Config:
        """Refuse a folder that is another campaign's. Returns the config with the campaign's own defaults."""
        identity.check_kind(top, study=True)
        first, *_ = [
            single.check(each.adapter, each.config, top.member(each.number)) for each in self.members
        ]
        config = first.model_copy(update={"solver": self.config.solver, "study": self.config.study})
        kept.check_result(top, config, self.members[0].adapter.free_keys)
        return config

    def run(self, top: RunFolder, pool: Pool) -> xr.DataTree:
        """Complete every member, and combine their results."""
        config = self.check(top)
        kept.set_aside_if_unique(top, config)
        members = [
            replace(member, config=single.claim(member.adapter, member.config, top.member(member.number)))
            for member in self.members
        ]
        top.sweep()
        save_config(top, config)
        top.note("running", requested=len(members) * config.sampling.realizations, members=len(members))
        self._complete_stages(members, top, pool)
        for member in members:
            folder = top.member(member.number)
            with self._blamed(member):
                result = single.complete(member.adapter, member.config, folder, pool, self._name(member))
            store(result, folder)
            folder.note("finished")
        with ExitStack() as stack:
            results = [stack.enter_context(open_result(top.member(member.number).path)) for member in members]
            return combine(config, members, results, self.family).load()

    def _complete_stages(self, members: Sequence[Member], top: RunFolder, pool: Pool) -> None:
        """A member's stages follow one another, so several members are needed to keep the workers busy."""

        def complete(member: Member) -> None:
            with self._blamed(member):
                folder = top.member(member.number)
                single.complete_stages(member.adapter, member.config, folder, pool, self._name(member))

        most = min(Staffing.of(each.adapter, pool.cluster, pool.has_given_size).most for each in members)
        pool.least_demand = min(len(members), most, MOST_AT_ONCE)
        with ThreadPoolExecutor(pool.least_demand) as threads:
            try:
                for future in as_completed([threads.submit(complete, member) for member in members]):
                    future.result()
            except BaseException:
                pool.stopping = True
                threads.shutdown(cancel_futures=True)
                pool.stopping = False
                raise

    def _name(self, member: Member) -> str:
        assert self.config.study
        return f"{self.config.study.vary} = {member.value!r}: "

    @contextmanager
    def _blamed(self, member: Member) -> Iterator[None]:
        try:
            yield
        except SqaError as error:
            raise type(error)(f"In members/{member.number}, with {self._name(member)}{error}") from None
