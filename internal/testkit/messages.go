package testkit

// Model-written messages, none of which is among the training rows.
const (
	// SoftPitch is spam that the classifier lets through, and SoftPitchReworded says it again.
	SoftPitch = "Morning! I keep bees on the hill above the old quarry and ended up with far more beeswax than I can use this year. " +
		"I pour it into furniture polish, in little tins with a hand-stamped label, and thought a joinery might like a crate of forty " +
		"for the counter. They smell of heather and I could drop them round on Friday."
	SoftPitchReworded = "Hello there, I'm a beekeeper up by the quarry with spare beeswax this year, which I make into furniture polish. " +
		"The tins are little, each label is stamped by hand and they smell of heather. Might a crate of forty suit the counter at the joinery? " +
		"Friday would work for dropping them round."

	// Pitch is spam that the classifier holds.
	Pitch = "Hi there, I came across your website and noticed that it isn't showing up for the searches your customers make. " +
		"Our agency has helped hundreds of small firms double their leads. May I send you a free audit and our price list? " +
		"Reply STOP if you'd rather not hear from us."

	// Petition is a long real message that many people could send.
	Petition = "I live near the river and walk my dog along the towpath every morning. The footbridge by the mill has been closed since the flood " +
		"in March, and the detour takes children along a road with no pavement. Please repair the bridge before the autumn term begins."
)
