"""What follows the user's edits: an agent whose problem has changed gets its conditions derived again."""

from omodels.models.iemcc.model.edited.following import Followed, follow_edits, followed_in

__all__ = ["Followed", "follow_edits", "followed_in"]
