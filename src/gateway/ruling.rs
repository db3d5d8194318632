//! From the policy's answers to an allow or a refusal. The gateway and `check --request` share it.

use smallvec::{SmallVec, smallvec};

use super::{
    Refusal,
    mapping::{Ask, Need},
};
use crate::policy::{Decision, Request};

/// What affects the decision, besides the policy.
#[derive(Clone, Copy, Default)]
pub(crate) struct Facts<'a> {
    /// A request with no question. It has no user if nobody has signed in.
    pub(crate) subject: Request<'a>,
    /// The client has a token from `/token`, which may say that there is no user.
    pub(crate) has_answered_a_challenge: bool,
    /// `None` until the registry has been asked.
    pub(crate) tag_exists: Option<bool>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Answered<'n> {
    pub(crate) ask: &'n Ask,
    pub(crate) decision: Decision,
    /// The user lacks the grant, and `anonymous` has it.
    pub(crate) is_through_anonymous: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Conclusion<'n> {
    Allowed,
    /// Allowed only if the registry has nothing at this path below `/v2/`.
    AllowedIfNew(&'n str),
    Refused(Refusal),
}

pub(crate) struct Ruling<'n> {
    /// Those that the conclusion rests on.
    pub(crate) answers: SmallVec<[Answered<'n>; 2]>,
    pub(crate) conclusion: Conclusion<'n>,
}

impl Answered<'_> {
    fn is_allowed(&self) -> bool {
        self.decision.is_allowed()
    }
}

impl Facts<'_> {
    /// Asks for the user, and then for `anonymous`, since Docker sends credentials for public
    /// images too.
    fn answer<'n, E>(
        &self,
        ask: &'n Ask,
        decide: &mut impl FnMut(Request<'_>) -> Result<Decision, E>,
    ) -> Result<Answered<'n>, E> {
        let own = decide(ask.asked_by(self.subject))?;
        let is_through_anonymous = own == Decision::NoMatchingGrant
            && !self.subject.user.is_empty()
            && decide(ask.request())?.is_allowed();
        let decision = if is_through_anonymous { Decision::Granted } else { own };
        Ok(Answered { ask, decision, is_through_anonymous })
    }

    /// `decide` must answer every question from one snapshot.
    pub(crate) fn rule<'n, E>(
        &self,
        need: &'n Need,
        mut decide: impl FnMut(Request<'_>) -> Result<Decision, E>,
    ) -> Result<Ruling<'n>, E> {
        let is_anonymous = self.subject.user.is_empty();
        let mut answer = |ask| self.answer(ask, &mut decide);
        let refused =
            |answers, refusal| Ruling { answers, conclusion: Conclusion::Refused(refusal) };
        let answers: SmallVec<_> = match need {
            Need::One(ask) => smallvec![answer(ask)?],
            Need::BlobMount { push, source } => {
                let answers = SmallVec::from_buf([answer(push)?, answer(source)?]);
                if answers[0].is_allowed() && !answers[1].is_allowed() {
                    return Ok(refused(answers, Refusal::BlobNotMounted));
                }
                answers
            }
            Need::SignIn { .. } if is_anonymous && !self.has_answered_a_challenge => {
                return Ok(refused(SmallVec::new(), Refusal::NoCredentials));
            }
            Need::SignIn { base, admits_anyone } => {
                let mut base = answer(base)?;
                if *admits_anyone && base.decision == Decision::NoMatchingGrant {
                    base.decision = Decision::Granted;
                }
                smallvec![base]
            }
            Need::Tag { create, overwrite, manifest } => {
                let overwrite = answer(overwrite)?;
                let last = if overwrite.is_allowed() { overwrite } else { answer(create)? };
                match self.tag_exists {
                    _ if overwrite.is_allowed() || !last.is_allowed() => smallvec![last],
                    Some(false) => smallvec![last],
                    Some(true) => {
                        let refusal = Refusal::TagExists { is_anonymous };
                        return Ok(refused(smallvec![overwrite], refusal));
                    }
                    None => {
                        let conclusion = Conclusion::AllowedIfNew(manifest);
                        return Ok(Ruling { answers: smallvec![last], conclusion });
                    }
                }
            }
        };
        Ok(match answers.iter().all(Answered::is_allowed) {
            true => Ruling { answers, conclusion: Conclusion::Allowed },
            false => refused(answers, Refusal::Denied { is_anonymous }),
        })
    }
}
