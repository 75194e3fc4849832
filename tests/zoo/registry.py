"""Every model of the zoo, by name."""

import biology
import control
import mechanics
import neurons
from specimen import Specimen

SPECIMENS = {
    member.name: member
    for family in (neurons, mechanics, control, biology)
    for member in vars(family).values()
    if isinstance(member, Specimen)
}
